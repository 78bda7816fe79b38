import * as z from "zod";
import {
  type CountedLeaver,
  decisionOn,
  inLastHour,
  isRevoked,
  newDecision,
  roomLeft,
} from "#core/access/leaver-limit";
import type { Config } from "#core/environment/config";
import { digest } from "#core/environment/names";
import { type Leave, leaveOf, type People, type Person } from "#core/people/people";
import type { LimitDecision } from "#core/people/person";
import { preferring, unique } from "#lib/general/collections";
import { dataOf, ItemKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

const decisionSchema: z.ZodType<LimitDecision> = z.object({
  person: z.string(),
  leave: z.object({
    source: z.string(),
    at: z.number(),
    knownAt: z.number(),
    absence: z.literal(true).optional(),
  }),
  at: z.number(),
  held: z.boolean(),
  releasedOn: z.array(z.string()).optional(),
});

/** The latest decision about a person, under the key of one of their records. */
const DECISION = new ItemKind(decisionSchema, (record: string) => ({
  pk: "leaver",
  sk: `person#${digest(record)}`,
}));

/** One item, so that two functions cannot both take the last place. */
const COUNTED = new ItemKind(z.array(z.object({ person: z.string(), at: z.number() })), (_: null) => ({
  pk: "leaver",
  sk: "counted",
}));

export const readCounted = async (table: Table): Promise<CountedLeaver[]> =>
  (await COUNTED.get(table, null))?.data ?? [];

const latest = (decisions: LimitDecision[]): LimitDecision | undefined =>
  preferring(decisions, [({ at }) => at])[0];

/** Gives people their decisions. Without a limit it reads nothing, and a revoke depends on no decision. */
export async function addLimitDecisions(table: Table, config: Config, people: People): Promise<void> {
  if (config.guard.leaversPerHour === undefined) return;
  const leavers = people.all.filter((one) => (one.lastBreak > 0 || leaveOf(one)) && !isRevoked(one));
  const stored = await DECISION.getMany(
    table,
    leavers.flatMap(({ records }) => records),
  );
  const byRecord = new Map(stored.map(({ data }) => [data.person, data]));
  for (const person of leavers)
    person.limitDecision = latest(person.records.flatMap((key) => byRecord.get(key) ?? []));
}

/** Counts a leaver if the hour has room for them. Counting one person again takes no second place. */
async function count(table: Table, config: Config, { records }: Person): Promise<boolean> {
  for (;;) {
    const now = Date.now();
    const item = await COUNTED.get(table, null);
    const counted = inLastHour(item?.data ?? [], now);
    if (counted.some(({ person }) => records.includes(person))) return true;
    if (roomLeft(config, counted, now) === 0) return false;
    const next = [...counted, { person: records[0] ?? "", at: now }];
    if (await COUNTED.put(table, null, next, item?.rev ?? null)) return true;
  }
}

/** Decides whether a leaver loses their accounts or is held. Of several who decide at once, the first to store it wins. */
export async function decide(
  table: Table,
  config: Config,
  person: Person,
  leave: Leave,
): Promise<LimitDecision> {
  for (;;) {
    const stored = await DECISION.getMany(table, person.records);
    const made = decisionOn(person, latest(dataOf(stored)));
    if (made) return made;
    const decision = newDecision(person, leave, !(await count(table, config, person)), Date.now());
    const replaced = stored.find(({ data }) => data.person === decision.person);
    if (await DECISION.put(table, decision.person, decision, replaced?.rev ?? null)) return decision;
  }
}

/** Ends a hold on some clusters, unless a later leave has replaced it. */
export async function release(
  table: Table,
  { person, at }: LimitDecision,
  clusters: string[],
): Promise<void> {
  for (;;) {
    const item = await DECISION.get(table, person);
    if (item?.data.at !== at) return;
    const releasedOn = unique([...(item.data.releasedOn ?? []), ...clusters]);
    if (await DECISION.put(table, person, { ...item.data, releasedOn }, item.rev)) return;
  }
}
