import { groupBy, unique } from "#lib/general/collections";
import { count } from "../terminal/output.ts";
import type { AccountRow } from "./account-rows.ts";
import type { Review } from "./compile.ts";
import { type Html, type HtmlRow, html, htmlTable, type Part, small } from "./html.ts";
import type { GrantRow, PersonRow } from "./person-rows.ts";
import { accountId, decisionText } from "./since-last.ts";

/** Accounts that differ only in their cluster and their password's age. */
type Alike = [Noted, ...Noted[]];
/** `lastReview` is what the last review made of the account. */
type Noted = AccountRow & { lastReview?: string };

const TYPES: Record<string, string> = { Ldap: "LDAP", Idp: "IdP" };

const CHANGES = { new: "not reviewed before", changed: "access changed since", gone: undefined };

export function noted({ accounts, sinceLast }: Review): Noted[] {
  const notes = new Map<string, string | undefined>([
    ...(sinceLast?.decisions ?? []).map((one) => [accountId(one), decisionText(one)] as const),
    ...(sinceLast?.changes ?? []).map((one) => [accountId(one), CHANGES[one.change]] as const),
  ]);
  return accounts.map((account) => ({ ...account, lastReview: notes.get(accountId(account)) }));
}

const merged = (accounts: Noted[]): Alike[] =>
  [
    ...groupBy(accounts, ({ cluster, passwordAgeDays, passwordChanged, ...same }) =>
      JSON.stringify(same),
    ).values(),
  ] as Alike[];

const pressing = ({ findings }: AccountRow): string[] =>
  findings.filter((kind) => kind !== "unmanaged-account");
const clustersOf = (alike: Alike): string => alike.map(({ cluster }) => cluster).join(", ");

function signIn(alike: Alike): string {
  const [{ authMethod }] = alike;
  if (authMethod !== "Cluster") return TYPES[authMethod] ?? authMethod;
  const ages = alike.flatMap(({ passwordAgeDays }) => passwordAgeDays ?? []);
  return ages.length > 0 ? `password, ${count(Math.max(...ages), "day")} old` : "password, age unknown";
}

const remarks = (accounts: Noted[]): Part => [
  unique(accounts.flatMap(pressing)).map((kind) => html`<div><strong>${kind}</strong></div>`),
  unique(accounts.map(({ lastReview }) => lastReview)).map(small),
];

function ownerOf({ owner, name, ownerless, shared, kind }: AccountRow): string | undefined {
  if (ownerless && !owner) return "nobody";
  if (ownerless)
    return shared || kind === "ours" ? `nobody; it was ${owner}` : `nobody; the name is like ${owner}`;
  return kind === "service" ? "element-access" : (name ?? owner);
}

export function accountsTable(accounts: Noted[]): Html {
  const byName = accounts.toSorted((a, b) => a.username.localeCompare(b.username));
  const rows = merged(byName).map((alike): HtmlRow => {
    const [account] = alike;
    const cells = [
      [account.username, small(signIn(alike))],
      `${account.access.join(", ")} on ${clustersOf(alike)}`,
      [ownerOf(account), small(account.reason)],
      remarks(alike),
    ];
    return { cells, flag: pressing(account).length > 0 };
  });
  return htmlTable(
    [
      ["Account", 30],
      ["Access", 26],
      ["Owner", 31],
      ["Remarks", 13],
    ],
    rows.sort((a, b) => Number(b.flag) - Number(a.flag)),
  );
}

function grantLine({ role, basis, since, eventId, request }: GrantRow): Html {
  const event = eventId ? `event ${eventId}` : "no event id";
  const dated = since && ` since ${since.slice(0, 10)}, ${request ? "on request" : event}`;
  return html`<div><b>${role}</b>${dated}${small(basis)}</div>`;
}

function personRow({ login, name, department, grants }: PersonRow, accounts: Noted[]): HtmlRow {
  const held = merged(accounts.map((account) => ({ ...account, reason: "" }))).map((alike) => {
    const [{ username, access, kind, shared }] = alike;
    const details = [
      username !== login && username,
      kind !== "ours" && (shared ? "shared" : "unmanaged"),
      signIn(alike),
    ];
    return html`<div>${access.join(", ")} on ${clustersOf(alike)}${small(details.filter(Boolean).join(" · "))}</div>`;
  });
  const cells = [
    [name ?? login, small([name && login, department].filter(Boolean).join(" · "))],
    held,
    grants.length > 0 ? grants.map(grantLine) : "No role matches.",
    remarks(accounts),
  ];
  return { cells, flag: accounts.some((account) => pressing(account).length > 0) };
}

export function peopleTable(people: PersonRow[], accounts: Noted[]): Html {
  const owned = groupBy(
    accounts.filter(({ ownerless }) => !ownerless),
    ({ owner }) => owner,
  );
  return htmlTable(
    [
      ["Person", 30],
      ["Accounts", 26],
      ["Grants", 31],
      ["Remarks", 13],
    ],
    people.map((person) => personRow(person, owned.get(person.login) ?? [])),
  );
}
