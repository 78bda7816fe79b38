import { type Cell, plain } from "../terminal/output.ts";

/** Markup that we wrote. Anything else that goes into the page is escaped. */
export class Html {
  readonly markup: string;
  constructor(markup: string) {
    this.markup = markup;
  }
}

export type Part = Cell | false | Html | Part[];

function render(part: Part): string {
  if (part === false) return "";
  if (Array.isArray(part)) return part.map(render).join("");
  if (part instanceof Html) return part.markup;
  return plain(String(part ?? "")).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const html = (markup: TemplateStringsArray, ...parts: Part[]): Html =>
  new Html(markup.map((text, index) => text + render(parts[index])).join(""));

export interface HtmlRow {
  cells: Part[];
  /** It needs a person. */
  flag?: boolean;
}

/** Each column is its heading and its share of the width. */
export function htmlTable(columns: [Part, number][], rows: HtmlRow[]): Html {
  if (rows.length === 0) return html`<p class="note">None.</p>`;
  const head = columns.map(([name, width]) => html`<th scope="col" style="width:${width}%">${name}</th>`);
  const body = rows.map(
    ({ cells, flag }) =>
      html`<tr class="${flag ? "flag" : ""}">${cells.map((cell) => html`<td>${cell}</td>`)}</tr>\n`,
  );
  return html`<div class="wide"><table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table></div>`;
}

export const small = (part: Part): Part => (part ? html`<small>${part}</small>` : "");

/** A time in UTC, to the minute. */
export const minute = (iso: string): Html =>
  html`<time datetime="${iso}">${iso.slice(0, 16).replace("T", " ")}</time>`;
