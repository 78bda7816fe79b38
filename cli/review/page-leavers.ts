import { groupBy, unique } from "#lib/general/collections";
import { count, duration } from "../terminal/output.ts";
import type { Review } from "./compile.ts";
import { type Html, type HtmlRow, html, htmlTable, minute, type Part, small } from "./html.ts";
import { type Revocation, revocations } from "./leaver-rows.ts";

const TICKS = { "1 s": 1, "1 min": 60, "1 h": 3600, "1 day": 86_400, "30 days": 2_592_000 };
const SHORTEST = 0.5;

/** Logarithmic, since a removal takes seconds and a missed leaver months. */
interface Scale {
  target: number;
  position(seconds: number): string;
}

function scaleFor(target: number, leaves: Revocation[]): Scale {
  const longest =
    2 * leaves.reduce((most, { seconds }) => Math.max(most, seconds), Math.max(target, TICKS["30 days"]));
  const share = (seconds: number): number =>
    Math.log(Math.max(seconds, 1) / SHORTEST) / Math.log(longest / SHORTEST);
  return { target, position: (seconds) => `${(100 * share(seconds)).toFixed(1)}%` };
}

const axis = ({ target, position }: Scale, hours: number): Html =>
  html`<svg height="28" text-anchor="middle" role="img" aria-label="Time to revoke, against a target of ${hours} h">
<text x="${position(target)}" y="10" font-weight="600" fill="#1c2430">target ${hours} h</text>
${Object.entries(TICKS).map(([label, seconds]) => html`<text x="${position(seconds)}" y="25">${label}</text>`)}</svg>`;

function bar({ seconds, late }: Revocation, { target, position }: Scale): Html {
  const line = (kind: string, at: number): Html =>
    html`<line class="${kind}" x1="${position(at)}" x2="${position(at)}" y2="26"/>`;
  return html`<svg height="26" aria-hidden="true">${Object.values(TICKS).map((at) => line("tick", at))}
<rect class="${late ? "late" : "met"}" y="7" height="12" rx="2" width="${position(seconds)}"/>${line("target", target)}</svg>`;
}

/** When each account went. Those of one name that went in the same minute share a line. */
function removals({ accounts, login }: Revocation): Part {
  const alike = groupBy(accounts, ({ username, removed }) => `${username} ${removed?.slice(0, 16)}`);
  return [...alike.values()].map((rows) => {
    const { username, removed } = rows[0] ?? {};
    const clusters = unique(rows.map(({ cluster }) => cluster))
      .sort()
      .join(", ");
    const what = username === login ? clusters : `${username} on ${clusters}`;
    return html`<div>${removed ? minute(removed) : html`<strong>still has access</strong>`}${small(what)}</div>`;
  });
}

function leaveRow(leave: Revocation, scale: Scale): HtmlRow {
  const { login, reason, left, open, late, seconds, accounts } = leave;
  const taken = duration(seconds) + (open ? " so far" : "");
  const afterNotice = Math.max(...accounts.map(({ secondsFromReceipt = 0 }) => secondsFromReceipt));
  const cells = [
    [login, small(reason)],
    minute(left),
    removals(leave),
    [
      late ? html`<strong>${taken}, late</strong>` : taken,
      small(!open && `${duration(afterNotice)} after notice`),
    ],
    bar(leave, scale),
  ];
  return { cells, flag: open };
}

export function leaversSection({ leavers, time, days, revokeWithinHours: hours, breaches }: Review): Html {
  const leaves = revocations(leavers, Date.parse(time));
  const scale = scaleFor(hours * 3600, leaves);
  return html`<h2>Time to revoke<span>${breaches} of ${count(leaves.length, "leaver")} over the target</span></h2>
<p class="note">From each leave to the removal of the last account, for removals in the last ${count(days, "day")} and all that are open. Notice is when the leave reached element-access. The scale is logarithmic.</p>
${htmlTable(
  [
    ["Person", 24],
    ["Left", 12],
    ["Removed", 19],
    ["Took", 14],
    [axis(scale, hours), 31],
  ],
  leaves.map((leave) => leaveRow(leave, scale)),
)}`;
}
