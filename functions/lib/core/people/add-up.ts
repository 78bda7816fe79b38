import { byTime, type Fact, type FactOf, ofKind } from "#core/facts/facts";
import { nextDate, timeline } from "#core/facts/schedule";
import { blockOf, isAbsent, standing } from "#core/facts/standing";
import { OPERATOR } from "#core/facts/statement";
import { departmentOf, traitsOf } from "#core/facts/traits";
import { unique } from "#lib/general/collections";
import type { Linked } from "./linked.ts";
import { addressesOf, dnOf, namingOf, spellingOf } from "./naming.ts";
import { sinceNewHolder } from "./new-holder.ts";
import { firstBlock, type Leave, type Person, type SourceView } from "./person.ts";
import { joinFacts } from "./same-id.ts";

/** Source, then the lower-cased ids of its deleted groups. */
export type DeletedGroups = ReadonlyMap<string, ReadonlySet<string>>;

export interface Context {
  now: number;
  deleted: DeletedGroups;
  /** What operators have ordered for a login. */
  revokesOf(login: string | undefined): FactOf<"revoke">[];
}

/** What a person's records add up to. */
export function addUp(linked: Linked, context: Context): Person {
  const naming = namingOf(linked);
  const sources = unique([...linked.records, ...linked.byLogin].map(({ source }) => source))
    .filter((source) => source !== OPERATOR)
    .sort()
    .map((source) => viewOf(linked, source, context));
  const facts = sources.flatMap((view) => view.facts).sort(byTime);
  const revokes = revokesFor(linked, naming, context);
  const lastBreak = Math.max(
    0,
    ...sources.map((view) => view.standing.lastBreak),
    ...linked.records.flatMap(({ spans }) => spans.map((span) => span.takeover?.endedAt ?? 0)),
    ...revokes.filter((fact) => fact.revoked).map((fact) => fact.at),
  );
  const dates = sources.flatMap((view) => nextDate(view, context.now) ?? []);
  return {
    ...naming,
    records: linked.keys,
    addresses: addressesOf(linked, sources),
    spelling: spellingOf(naming.login, sources),
    dn: dnOf(sources),
    name: ofKind(facts, "name").at(-1)?.name,
    department: departmentOf(sources),
    sources,
    block: firstBlock([...sources.flatMap((view) => blockIn(view, facts)), ...revoked(revokes)]),
    revoked: revoked(revokes).length > 0,
    routed: [],
    absent: sources.some(isAbsent),
    absentFrom: sources.find(isAbsent)?.source,
    lastBreak,
    // Less access wins a tie, so a break with the same time as that fact comes after it.
    asOf: Math.max(lastBreak, (facts.findLast((fact) => !fact.undated)?.at ?? 0) - 1),
    nextDate: dates.length > 0 ? Math.min(...dates) : undefined,
  };
}

function viewOf({ records, byLogin }: Linked, source: string, { now, deleted }: Context): SourceView {
  const own = records.filter((record) => record.source === source);
  const withId = joinFacts(
    own.map((record) => sinceNewHolder(record, records)),
    now,
  );
  const withoutId = byLogin.filter((one) => one.source === source).sort((a, b) => a.fact.at - b.fact.at);
  const facts = [...withId, ...withoutId.map((one) => one.fact)].filter((fact) => fact.kind !== "link");
  const line = timeline(facts.sort(byTime), now);
  const traits = traitsOf(line.facts, deleted.get(source) ?? new Set(), now);
  return {
    source,
    id: own[0]?.id,
    login: withoutId.at(-1)?.login,
    ...line,
    standing: standing(line, now),
    traits,
  };
}

/** A revoke follows the person through a rename, and also stays on the login, whoever takes it. */
function revokesFor(
  { byLogin, keys }: Linked,
  { login, logins }: Pick<Person, "login" | "logins">,
  { revokesOf }: Context,
): FactOf<"revoke">[] {
  const aimedAtThem = logins
    .flatMap(revokesOf)
    .filter(({ records }) => records?.some((key) => keys.includes(key)));
  const whileTheyHadIt = ofKind(
    byLogin.map(({ fact }) => fact),
    "revoke",
  );
  return [...whileTheyHadIt, ...aimedAtThem, ...revokesOf(login)].sort(byTime);
}

/** Of several revokes since the last undo, the first stands. */
function revoked(revokes: FactOf<"revoke">[]): Leave[] {
  const first = revokes[revokes.findLastIndex((fact) => !fact.revoked) + 1];
  return first ? [{ ...blockOf("revoked", first), source: OPERATOR }] : [];
}

function blockIn(view: SourceView, all: Fact[]): Leave[] {
  const { block } = view.standing;
  return block && !alreadyHere(view, all) ? [{ ...block, source: view.source }] : [];
}

/** A scheduled joiner keeps a newcomer out, but changes nothing for someone who had a group or department before it. */
function alreadyHere({ standing, facts }: SourceView, all: Fact[]): boolean {
  const [announced] = ofKind(facts, "schedule");
  if (standing.block?.reason !== "not-started" || standing.startAt !== undefined) return false;
  if (!announced || announced.undated) return false;
  return all.some(
    ({ kind, at }) => at < announced.at && ["groups", "membership", "department"].includes(kind),
  );
}
