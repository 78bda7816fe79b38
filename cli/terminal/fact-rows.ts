import type { Fact } from "#core/facts/facts";
import type { Group } from "#core/facts/statement";
import type { Person, Routed, SourceView } from "#core/people/person";
import { when } from "./output.ts";

export interface FactRow {
  source: string;
  id?: string;
  time: string;
  says: string;
  note?: string;
  eventId?: string;
}

/** What the sources have said about a person, and the removals that reached them from another record. */
export const factRows = ({ sources, routed }: Person): FactRow[] => [
  ...sources.flatMap(rowsOf),
  ...routed.filter(({ applies }) => applies).map(routedRow),
];

function rowsOf({ source, id, facts, pending }: SourceView): FactRow[] {
  const row = (fact: Fact, at: number | undefined, note: string | undefined): FactRow[] => {
    const says = factText(fact);
    return says ? [{ source, id, time: when(at), says, note, eventId: fact.eventId }] : [];
  };
  return [
    ...facts.flatMap((fact) => row(fact, fact.at, noteOn(fact))),
    ...pending.flatMap((fact) => row(fact, fact.scheduled?.date, "scheduled")),
  ];
}

function noteOn({ undated, read }: Fact): string | undefined {
  if (read) return "from a sync";
  return undated ? "as of receipt" : undefined;
}

function routedRow({ view: { source, id }, at, leave, group, via }: Routed): FactRow {
  const says = (leave?.absence ? "missing" : leave?.reason) ?? `not in group ${groupText(group ?? {})}`;
  return { source, id, time: when(at), says, note: `through ${via}`, eventId: leave?.eventId };
}

export const groupText = (group: Group): string => group.name ?? group.id ?? "";

function factText(fact: Fact): string | undefined {
  const until = "expiresAt" in fact && fact.expiresAt ? ` until ${when(fact.expiresAt)}` : "";
  switch (fact.kind) {
    case "login":
      return `login ${fact.login}`;
    case "address":
      return `${fact.former ? "former login" : "mailbox"} ${fact.address}`;
    case "number":
      return `employee number ${fact.number}`;
    case "dn":
      return `DN ${fact.dn}`;
    case "groups-omitted":
      return "lists no groups";
    case "department":
      return `department ${fact.department ?? "none"}${until}`;
    case "groups":
      return `groups ${fact.groups.map(groupText).join(", ") || "none"}${until}`;
    case "membership":
      return `${fact.member ? "in" : "not in"} group ${groupText(fact.group)}${until}`;
    case "status":
      return [
        fact.status,
        fact.startAt && `starts ${when(fact.startAt)}`,
        fact.endAt && `ends ${when(fact.endAt)}`,
      ]
        .filter(Boolean)
        .join(", ");
    case "absent":
      return fact.read ? "not found" : "missing from a complete roster";
    default:
      return undefined;
  }
}
