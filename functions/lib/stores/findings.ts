import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { digest } from "#core/environment/names";
import { type Finding, type FindingKind, type StoredFinding, upToDate } from "#core/findings/finding";
import { SEVERITIES } from "#core/findings/kinds/kind";
import { mapLimited } from "#lib/general/collections";
import { dataOf, ListedKind } from "./item-kind.ts";
import type { Item, Table } from "./table.ts";

const findingSchema: z.ZodType<StoredFinding> = z.object({
  // A later release may have more kinds.
  kind: z.string() as z.ZodType<FindingKind>,
  cluster: z.string().optional(),
  username: z.string().optional(),
  login: z.string().optional(),
  evidence: z.string().optional(),
  detail: z.string(),
  policy: z.string().optional(),
  losses: z.array(z.string()).optional(),
  approved: z.literal(true).optional(),
  severity: z.enum(SEVERITIES).optional(),
  summary: z.string().optional(),
  actions: z.array(z.array(z.string())).optional(),
  actionLabels: z.array(z.string()).optional(),
  firstSeen: z.string().optional(),
});

/** The last sweep's findings. An account has one hold at a time, so a new one replaces the old. */
const FINDING = new ListedKind(findingSchema, {
  pk: "finding",
  sk: ({ cluster, kind, username = "", id }: Finding) =>
    kind === "held-removal" ? `${cluster}#${kind}#${digest(username)}` : `#${kind}#${id}`,
});

export const readFindingItems = async (table: Table): Promise<Item<Finding>[]> =>
  (await FINDING.list(table)).map((item) => ({ ...item, data: upToDate(item.data) }));

export const readFindings = async (table: Table): Promise<Finding[]> => dataOf(await readFindingItems(table));

export async function writeFinding(table: Table, finding: Finding): Promise<void> {
  await FINDING.put(table, finding, finding);
}

/** Writes only what differs. An item that has changed since it was read, by `approve` say, is left for the next sweep. */
export async function replaceFindings(
  table: Table,
  before: Item<Finding>[],
  after: Finding[],
): Promise<void> {
  const old = new Map(before.map((item) => [item.sk, item]));
  const kept = new Set(after.map((finding) => FINDING.key(finding).sk));
  await mapLimited(after, 16, async (finding) => {
    const item = old.get(FINDING.key(finding).sk);
    if (!isDeepStrictEqual(item?.data, JSON.parse(JSON.stringify(finding))))
      await FINDING.put(table, finding, finding, item?.rev);
  });
  await mapLimited(
    before.filter(({ sk }) => !kept.has(sk)),
    16,
    (item) => table.delete(item),
  );
}

const dismissalSchema = z.object({ id: z.string(), reason: z.string(), by: z.string(), at: z.number() });

/** An operator has looked into a finding, and found nothing to do. New evidence gives it a new id. */
const DISMISSAL = new ListedKind(dismissalSchema, { pk: "dismissed", sk: (id: string) => id });

export async function writeDismissal(
  table: Table,
  dismissal: z.output<typeof dismissalSchema>,
): Promise<void> {
  await DISMISSAL.put(table, dismissal.id, dismissal);
}

export const readDismissed = async (table: Table): Promise<Set<string>> =>
  new Set((await DISMISSAL.all(table)).map(({ id }) => id));
