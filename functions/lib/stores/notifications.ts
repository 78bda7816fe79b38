// What the sweep hands to the notify function, and how far that function has come.
import * as z from "zod";
import type { Config } from "#core/environment/config";
import { NOTIFICATION_FORMS, type NotificationForm } from "#core/environment/names";
import { type Finding, isWorse, needsAttention } from "#core/findings/finding";
import { SEVERITIES } from "#core/findings/kinds/kind";
import { mapLimited } from "#lib/general/collections";
import { AppendLog } from "./append-log.ts";
import { nextLoggedAt } from "./audit.ts";
import { ListedKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

const findingSchema = z.object({
  id: z.string(),
  kind: z.string(),
  severity: z.enum(SEVERITIES),
  cluster: z.string().optional(),
  username: z.string().optional(),
  login: z.string().optional(),
  summary: z.string(),
  actions: z.array(z.array(z.string())),
  actionLabels: z.array(z.string()),
});

const changeSchema = z.object({
  change: z.enum(["opened", "closed"]),
  at: z.number(),
  finding: findingSchema,
});

export type FindingChange = z.output<typeof changeSchema>;

/** Kept apart from the findings, so that one which opens and closes while SNS is down is still told. */
export const FINDING_CHANGES = new AppendLog("finding#log", changeSchema);

/** `opening` and `closing` are noted first, so that the next sweep knows that the log may lack the change. */
const announcedSchema = z.object({
  state: z.enum(["opening", "open", "closing"]),
  at: z.number(),
  finding: findingSchema,
});

const ANNOUNCED = new ListedKind(announcedSchema, { pk: "announced", sk: (id: string) => id });

/** Logs each finding that has begun or ceased to need attention, or has become critical. */
export async function logFindingChanges(table: Table, findings: Finding[], now: number): Promise<void> {
  const before = new Map((await ANNOUNCED.all(table)).map((one) => [one.finding.id, one]));
  const pressing = new Map(findings.filter(needsAttention).map((one) => [one.id, one]));

  await mapLimited([...pressing.values()], 25, async (found) => {
    const known = before.get(found.id);
    if (known?.state === "open" && !isWorse(found, known.finding)) return;
    const opened = { at: known?.state === "opening" ? known.at : now, finding: findingSchema.parse(found) };
    await ANNOUNCED.put(table, found.id, { ...opened, state: "opening" });
    await FINDING_CHANGES.append(table, { ...opened, change: "opened" });
    await ANNOUNCED.put(table, found.id, { ...opened, state: "open" });
  });

  const gone = [...before.values()].filter(({ finding }) => !pressing.has(finding.id));
  await mapLimited(gone, 25, async ({ state, at, finding }) => {
    if (state === "opening") await FINDING_CHANGES.append(table, { at, finding, change: "opened" });
    const closed = { at: state === "closing" ? at : now, finding };
    await ANNOUNCED.put(table, finding.id, { ...closed, state: "closing" });
    await FINDING_CHANGES.append(table, { ...closed, change: "closed" });
    await ANNOUNCED.delete(table, finding.id);
  });
}

const progressSchema = z.object({ audit: z.string(), findings: z.string().optional() });

export type Progress = z.output<typeof progressSchema>;

/** The last position in each log that SNS has taken. Each form has its own, so a broken topic repeats nothing on the other. */
export const PROGRESS = new ListedKind(progressSchema, {
  pk: "notified",
  sk: (form: NotificationForm) => form,
});

/** Since when the oldest news that one of the topics lacks has waited. */
export async function readUnsentSince(table: Table, { notifications }: Config): Promise<number | undefined> {
  if (!notifications) return undefined;
  const waiting = NOTIFICATION_FORMS.map(async (form) => {
    const progress = (await PROGRESS.get(table, form))?.data;
    return Promise.all([
      progress && nextLoggedAt(table, progress.audit),
      FINDING_CHANGES.nextStoredAt(table, progress?.findings),
    ]);
  });
  const times = (await Promise.all(waiting)).flat().filter((time) => time !== undefined);
  return times.length > 0 ? Math.min(...times) : undefined;
}
