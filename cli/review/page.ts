import { type Cell, count, duration, plain } from "../terminal/output.ts";
import type { AccountRow, LeaverRow, Review } from "./compile.ts";

const STYLE = `
body { font: 14px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 1180px; margin: 32px auto; padding: 0 24px; }
h1 { font-size: 26px; margin: 0; } h2 { font-size: 17px; margin: 28px 0 6px; break-after: avoid; }
p { margin: 4px 0; } .note, small { color: #566070; } small { display: block; font-size: 86%; }
dl { display: flex; flex-wrap: wrap; gap: 12px; margin: 20px 0; }
dl div { flex: 1; border: 1px solid #d5dae1; border-radius: 6px; padding: 10px 14px; }
dt { color: #566070; } dd { margin: 0; font-size: 24px; font-weight: 600; }
table { border-collapse: collapse; width: 100%; table-layout: fixed; }
th, td { text-align: left; vertical-align: top; padding: 5px 10px 5px 6px; border-bottom: 1px solid #e1e5ea; overflow-wrap: anywhere; }
th { font-size: 86%; color: #566070; border-bottom: 2px solid #aab2bd; } tr { break-inside: avoid; }
.flag { background: #fdf0ee; } strong { color: #a1281a; }
footer { margin-top: 40px; display: flex; gap: 32px; break-inside: avoid; }
footer span { flex: 1; border-top: 1px solid #566070; padding-top: 4px; color: #566070; }
@page { size: landscape; margin: 14mm; }
@media print { body { margin: 0; padding: 0; max-width: none; font-size: 11px; print-color-adjust: exact; } }`;

/** Markup that we wrote. Anything else that goes into the page is escaped. */
class Html {
  readonly markup: string;
  constructor(markup: string) {
    this.markup = markup;
  }
}

type Part = Cell | Html | Part[];

function render(part: Part): string {
  if (Array.isArray(part)) return part.map(render).join("");
  if (part instanceof Html) return part.markup;
  return plain(String(part ?? "")).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const html = (markup: TemplateStringsArray, ...parts: Part[]): Html =>
  new Html(markup.map((text, index) => text + render(parts[index])).join(""));

/** `columns` maps each heading to its share of the width. */
function table(columns: Record<string, number>, rows: { cells: Part[]; flag: boolean }[]): Html {
  if (rows.length === 0) return html`<p class="note">None.</p>`;
  const head = Object.entries(columns).map(
    ([name, width]) => html`<th scope="col" style="width:${width}%">${name}</th>`,
  );
  const body = rows.map(
    ({ cells, flag }) =>
      html`<tr class="${flag ? "flag" : ""}">${cells.map((cell) => html`<td>${cell}</td>`)}</tr>\n`,
  );
  return html`<table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table>`;
}

const TYPES: Record<string, string> = { Cluster: "Local", Ldap: "LDAP", Idp: "IdP" };
const time = (iso: string): string => iso.replace("T", " ").replace("Z", "");

function accountRow(account: AccountRow): { cells: Part[]; flag: boolean } {
  const flag = account.findings.some((kind) => kind !== "unmanaged-account");
  const findings = account.findings.join(", ");
  const age = account.passwordAgeDays === undefined ? "unknown" : count(account.passwordAgeDays, "day");
  const cells = [
    account.username,
    TYPES[account.authMethod] ?? account.authMethod,
    account.access.join(", "),
    account.name ? html`${account.name}<small>${account.owner}</small>` : account.owner,
    account.reason,
    account.authMethod === "Cluster" ? age : "",
    flag ? html`<strong>${findings}</strong>` : findings,
  ];
  return { cells, flag };
}

function leaverRow(leaver: LeaverRow): { cells: Part[]; flag: boolean } {
  const cells = [
    html`${leaver.login}${leaver.username === leaver.login ? "" : html`<small>${leaver.username}</small>`}`,
    leaver.cluster,
    leaver.reason,
    time(leaver.left),
    leaver.removed ? time(leaver.removed) : html`<strong>still has access</strong>`,
    duration(leaver.secondsFromEvent),
    duration(leaver.secondsFromReceipt),
  ];
  return { cells, flag: !leaver.removed };
}

/** One file with no script and nothing to fetch. */
export function reviewPage(review: Review): string {
  const { accounts, leavers, findings } = review;
  const figures = {
    Accounts: accounts.length,
    "Granted by policy": accounts.filter(({ kind }) => kind === "ours").length,
    Unmanaged: accounts.filter(({ kind }) => kind === "unmanaged").length,
    "Findings to act on": findings.length,
    "Leavers' accounts left": leavers.filter(({ removed }) => !removed).length,
  };
  const clusters = review.clusters.map(
    ({ cluster, problem }) => html`<h2>Cluster ${cluster}</h2>
${problem ? html`<p><strong>Incomplete.</strong> ${problem}. Only our own accounts are shown, from our records.</p>` : ""}
${table({ Username: 21, Type: 6, Access: 12, Owner: 17, Reason: 22, "Password age": 9, Findings: 13 }, accounts.filter((one) => one.cluster === cluster).map(accountRow))}`,
  );
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Access review: ${review.environment}</title><style>${new Html(STYLE)}</style></head><body>
<h1>Access review: ${review.environment}</h1>
<p class="note">Every administrator on ${count(review.clusters.length, "NetApp Element cluster")}, as of ${time(review.time)}. Times are UTC. Managed passwords rotate every ${count(review.rotationDays, "day")}.</p>
<dl>${Object.entries(figures).map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
<h2>Findings to act on</h2>
${table(
  { Finding: 14, Cluster: 10, Username: 30, Detail: 46 },
  findings.map((one) => ({ cells: [one.kind, one.cluster, one.username, one.detail], flag: true })),
)}
${clusters}
<p class="note">An LDAP or IdP entry for a group admits all of that group's members, who are not listed here.</p>
<h2>Leavers in the last ${count(review.days, "day")}</h2>
${table({ Person: 27, Cluster: 9, Reason: 16, Left: 15, "Account removed": 15, "After leaving": 9, "After notice": 9 }, leavers.map(leaverRow))}
<footer><span>Reviewed by</span><span>Date</span><span>Signature</span></footer>
</body></html>
`.markup;
}
