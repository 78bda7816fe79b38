// Excel 2003's XML Spreadsheet, which report tools write and call .xls.
import type { CellObject } from "@e965/xlsx";
import { MOST_LINES } from "../file-limits.ts";
import { type Attributes, countIn, walk } from "./markup.ts";
import { Allowance, type Grid, tooLarge, type Workbook } from "./sheets.ts";

export const isXmlSpreadsheet = (text: string): boolean =>
  /<(\w+:)?Workbook\s[^<>]*office:spreadsheet/.test(text);

export function readXmlSpreadsheet(xml: string): Workbook {
  const reader = new SpreadsheetReader();
  walk(xml, "xml", reader);
  return { grids: reader.grids };
}

class SpreadsheetReader {
  readonly grids: Grid[] = [];
  readonly #allowance = new Allowance();
  /** Each style's number format. */
  readonly #formats = new Map<string | undefined, string | undefined>();
  readonly #path: string[] = [];
  #style: string | undefined;
  #columnStyles: (string | undefined)[] = [];
  #hiddenRows = new Set<number>();
  #row = { at: -1, next: 0, style: undefined as string | undefined };
  #nextColumn = 0;
  #cell: { attributes: Attributes; type?: string; text: string } | undefined;

  open(name: string, attributes: Attributes): void {
    const parent = this.#path.at(-1);
    this.#path.push(name);
    if (name === "style") {
      this.#style = attributes.id;
      this.#formats.set(attributes.id, this.#formats.get(attributes.parent));
    } else if (name === "numberformat") this.#formats.set(this.#style, attributes.format);
    else if (name === "worksheet") this.#openSheet(attributes);
    else if (name === "column" && parent === "table") this.#openColumn(attributes);
    else if (name === "row" && parent === "table") this.#openRow(attributes);
    else if (name === "cell" && parent === "row") this.#cell = { attributes, text: "" };
    else if (name === "data" && parent === "cell" && this.#cell)
      this.#cell.type = attributes.type ?? "String";
  }

  text(text: string): void {
    const grid = this.grids.at(-1);
    if (this.#path.at(-1) === "visible" && grid && /hidden/i.test(text)) grid.hidden = true;
    // A comment has data of its own.
    if (this.#cell && this.#path.includes("data") && !this.#path.includes("comment")) this.#cell.text += text;
  }

  close(name: string): void {
    this.#path.pop();
    if (name === "cell") this.#closeCell();
  }

  #openSheet({ name = "" }: Attributes): void {
    const hiddenRows = new Set<number>();
    this.grids.push({ name, hidden: false, rows: [], merges: [], isRowHidden: (at) => hiddenRows.has(at) });
    this.#hiddenRows = hiddenRows;
    this.#columnStyles = [];
    this.#row.next = 0;
  }

  #openColumn({ index, span, styleid }: Attributes): void {
    const first = countIn(index, this.#columnStyles.length + 1) - 1;
    const end = first + 1 + countIn(span, 0);
    this.#allowance.spend({ cells: end });
    for (let column = first; column < end; column++) this.#columnStyles[column] = styleid;
  }

  #openRow({ index, span, styleid, hidden, height }: Attributes): void {
    const at = countIn(index, this.#row.next + 1) - 1;
    if (at > MOST_LINES) throw tooLarge();
    this.#row = { at, next: at + 1 + countIn(span, 0), style: styleid };
    this.#nextColumn = 0;
    if (hidden === "1" || Number.parseFloat(height ?? "") === 0) this.#hiddenRows.add(at);
  }

  #closeCell(): void {
    const grid = this.grids.at(-1);
    if (!grid || !this.#cell) return;
    const { attributes, type, text } = this.#cell;
    this.#cell = undefined;
    const [r, c] = [this.#row.at, countIn(attributes.index, this.#nextColumn + 1) - 1];
    this.#nextColumn = c + 1 + countIn(attributes.mergeacross, 0);
    if (type === undefined && !attributes.formula) return;
    const down = countIn(attributes.mergedown, 0);
    if (down > 0) grid.merges.push({ s: { r, c }, e: { r: r + down, c } });
    const format = this.#formats.get(attributes.styleid ?? this.#row.style ?? this.#columnStyles[c]);
    grid.rows[r] ??= [];
    const row = grid.rows[r];
    this.#allowance.spend({ cells: Math.max(0, c + 1 - row.length) });
    row[c] = { ...cellOf(type, text, format), f: attributes.formula?.replace(/^=/, "") };
  }
}

const NAMED_FORMATS = new Map([
  ["General Number", "General"],
  ["Fixed", "0.00"],
  ["Standard", "#,##0.00"],
  ...["General", "Long", "Medium", "Short"].map((size) => [`${size} Date`, "yyyy-mm-dd"] as const),
]);

function cellOf(type: string | undefined, text: string, format = "General"): CellObject {
  if (type === undefined) return { t: "z" };
  if (type === "Boolean") return { t: "b", v: /^\s*(1|true)\s*$/i.test(text) };
  if (type === "DateTime") return { t: "s", v: text.trim().replace(/T00:00:00(\.0+)?$/, "") };
  const isNumber = type === "Number" && text.trim() !== "" && Number.isFinite(Number(text));
  return isNumber ? { t: "n", v: Number(text), z: NAMED_FORMATS.get(format) ?? format } : { t: "s", v: text };
}
