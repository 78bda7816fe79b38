import { commandWords } from "#core/findings/kinds/kind";
import { groupBy } from "#lib/general/collections";
import { count } from "../terminal/output.ts";
import { ago } from "../terminal/sources.ts";
import type { Review } from "./compile.ts";
import { completenessFacts } from "./completeness.ts";
import { Html, html, htmlTable, minute, type Part, small } from "./html.ts";
import { accountsTable, noted, peopleTable } from "./page-accounts.ts";
import { leaversSection } from "./page-leavers.ts";
import { STYLE } from "./page-style.ts";
import { type Change, changeText } from "./since-last.ts";

const section = (title: string, figure: Part, note: Part, body: Part): Html =>
  html`<h2>${title}<span>${figure}</span></h2>\n<p class="note">${note}</p>\n${body}\n`;

function summary({ accounts, people, breaches, findings, completeness: { gaps } }: Review): Html {
  const alarming = (number: number): Part => (number > 0 ? html`<strong>${number}</strong>` : number);
  const figures = {
    Accounts: accounts.length,
    People: people.length,
    Privileged: accounts.filter(({ privileged }) => privileged).length,
    "No owner": accounts.filter(({ ownerless }) => ownerless).length,
    "Revoked late": alarming(breaches),
    Findings: alarming(findings.length),
  };
  const verdict =
    gaps.length > 0
      ? html`<p class="verdict flag"><strong>Incomplete.</strong> A leaver may be missing: ${gaps.join("; ")}.</p>`
      : html`<p class="verdict"><b>No known gap.</b> Every cluster was listed, no event is waiting, and no finding about a person or a source is open.</p>`;
  return html`<dl>${Object.entries(figures).map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
${verdict}`;
}

function sharedPasswordsSection({ accounts }: Review): Part {
  const rows = accounts.flatMap(({ cluster, username, owner, passwordChanged: changed, findings }) =>
    changed
      ? {
          cells: [
            [username, small(cluster)],
            owner,
            changed.time ? minute(changed.time) : "not yet",
            changed.why,
          ],
          flag: !changed.time || findings.includes("shared-password-known"),
        }
      : [],
  );
  const columns: [string, number][] = [
    ["Account", 20],
    ["Owner", 24],
    ["Last changed", 14],
    ["Why", 42],
  ];
  const note =
    "Each is rotated when someone who may know it leaves. Other shared passwords are never changed.";
  return rows.length > 0 && section("Managed shared passwords", rows.length, note, htmlTable(columns, rows));
}

function changesSection({ sinceLast }: Review): Html {
  const title = "Since the last review";
  if (!sinceLast) return section(title, "", "No earlier review's decisions have been loaded.", "");
  const { time, reviewers, changes } = sinceLast;
  const alike = groupBy(changes, (one) => `${one.username} ${changeText(one)} ${one.decision}`);
  return section(
    title,
    count(changes.length, "change"),
    html`Against the decisions of ${reviewers.join(", ")}, last loaded ${minute(time)}.`,
    htmlTable(
      [
        ["Account", 35],
        ["Clusters", 15],
        ["Change", 35],
        ["Decision then", 15],
      ],
      [...alike.values()].map((its) => {
        const [one] = its as [Change];
        return {
          cells: [one.username, its.map(({ cluster }) => cluster).join(", "), changeText(one), one.decision],
        };
      }),
    ),
  );
}

const findingsSection = ({ findings }: Review): Html =>
  section(
    "Findings",
    findings.length,
    "What needs attention, with the critical ones first.",
    htmlTable(
      [
        ["Finding", 14],
        ["About", 26],
        ["Detail", 60],
      ],
      findings.map(({ kind, severity, id, username, login, cluster, summary, actions, actionLabels }) => ({
        cells: [
          [kind, small(`${severity}, ${id}`)],
          [username ?? login, small(cluster)],
          [
            summary,
            actions.map(
              (args, index) =>
                html`<small>${actionLabels[index]}: <code>element-access ${commandWords(args)}</code></small>`,
            ),
          ],
        ],
        flag: severity === "critical",
      })),
    ),
  );

function completenessSection({ completeness, clusters, time }: Review): Html {
  const dated = (iso: string): Part => [minute(iso), ` (${ago(iso, Date.parse(time))})`];
  const listed = clusters.filter(({ problem }) => !problem).map(({ cluster }) => cluster);
  const sources = completeness.sources.map(({ source, lastHeard, lastRead }) => ({
    cells: [
      `Source ${source}`,
      [
        lastHeard ? ["last event received ", dated(lastHeard)] : "no event received yet",
        lastRead && ["; last complete sync ", dated(lastRead)],
      ],
    ],
  }));
  const rows = [
    { cells: ["Clusters listed", listed.join(", ") || "none"] },
    ...clusters
      .filter(({ problem }) => problem)
      .map(({ cluster, problem }) => ({
        cells: [`Cluster ${cluster}`, [problem, small("Only managed accounts are shown, as last recorded.")]],
        flag: true,
      })),
    ...sources,
    ...completenessFacts(completeness).map((cells) => ({ cells })),
  ];
  return section(
    "What this review rests on",
    "",
    "An LDAP or SSO account for a group admits all of that group's members, who are not listed here.",
    htmlTable(
      [
        ["Evidence", 25],
        ["State", 75],
      ],
      rows,
    ),
  );
}

/** One file with no script and nothing to fetch. */
export function reviewPage(review: Review): string {
  const accounts = noted(review);
  const privileged = accounts.filter((one) => one.privileged);
  const ownerless = accounts.filter((one) => one.ownerless);
  const { people } = review;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Access review: ${review.environment}</title><style>${new Html(STYLE)}</style></head><body>
<h1>Access review: ${review.environment}</h1>
<p class="note">Every administrator on ${count(review.clusters.length, "NetApp Element cluster")}. Made by ${review.madeBy} at ${minute(review.time)}. Times are UTC. People's and service passwords rotate every ${count(review.rotationDays, "day")}.</p>
${summary(review)}
${section("Privileged accounts", privileged.length, "These can make other administrators.", accountsTable(privileged))}
${section("Accounts with no owner", ownerless.length, "No role of a known person grants these, and nobody who is still here has claimed them.", accountsTable(ownerless))}
${section("People", people.length, "Each person's accounts on all clusters, and the date and event of each grant.", peopleTable(people, accounts))}
${sharedPasswordsSection(review)}
${leaversSection(review)}
${changesSection(review)}
${findingsSection(review)}
${completenessSection(review)}
<footer><span>Reviewed by</span><span>Date</span><span>Signature</span></footer>
</body></html>
`.markup;
}
