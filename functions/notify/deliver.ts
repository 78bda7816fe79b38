import { PublishCommand, type SNSClient } from "@aws-sdk/client-sns";
import { NOTIFICATION_FORMS, type NotificationForm, topicArn } from "#core/environment/names";
import { mapLimited } from "#lib/general/collections";
import { HOUR, MINUTE } from "#lib/general/time";
import { config, log } from "#lib/lambda/runtime";
import { cursorAt, readLog, type StoredEntry } from "#lib/stores/audit";
import { FINDING_CHANGES, PROGRESS, type Progress } from "#lib/stores/notifications";
import type { Table } from "#lib/stores/table";
import { auditNotifications, findingNotifications } from "./compose.ts";
import { FORMS } from "./forms.ts";
import type { Notification } from "./notification.ts";

/** Few enough items of a log that their messages are sent within one run. */
const PAGE = 500;
const QUIET_MS = 10_000;
const LONGEST_WAIT_MS = 2 * MINUTE;

export interface Delivery {
  table: Table;
  sns: SNSClient;
  /** Leaves changes that are still going on to the next run, so that they make one message. */
  waitsForQuiet: boolean;
  deadline: number;
}

/** Sends what both logs have gained. Progress is stored last, so a crash repeats a message and loses none. */
export async function deliver(delivery: Delivery): Promise<void> {
  await mapLimited([...NOTIFICATION_FORMS], NOTIFICATION_FORMS.length, async (form) => {
    let progress: Progress | undefined = await progressOf(delivery.table, form);
    while (progress && Date.now() < delivery.deadline) progress = await sendPage(delivery, form, progress);
  });
}

/** The first run goes back far enough to cover its own deploy, and does not tell the whole history. */
async function progressOf(table: Table, form: NotificationForm): Promise<Progress> {
  const stored = await PROGRESS.get(table, form);
  if (stored) return stored.data;
  const first = { audit: await cursorAt(table, Date.now() - HOUR) };
  await PROGRESS.put(table, form, first);
  return first;
}

/** Nothing, if nothing was waiting. */
async function sendPage(
  delivery: Delivery,
  form: NotificationForm,
  from: Progress,
): Promise<Progress | undefined> {
  const { table, waitsForQuiet } = delivery;
  const [logged, changes] = await Promise.all([
    readLog(table, from.audit, 4 * PAGE),
    FINDING_CHANGES.read(table, from.findings, PAGE),
  ]);
  const entries = waitsForQuiet && isStillGoingOn(logged, Date.now()) ? [] : logged;
  if (entries.length + changes.length === 0) return undefined;
  const notifications = [
    ...auditNotifications(entries),
    ...findingNotifications(changes.map(({ value }) => value)),
  ];
  for (const one of notifications.sort((a, b) => a.at - b.at)) await publish(delivery.sns, form, one);
  const next = {
    audit: entries.at(-1)?.cursor ?? from.audit,
    findings: changes.at(-1)?.position ?? from.findings,
  };
  await PROGRESS.put(table, form, next);
  return next;
}

/** Someone is waiting for the answer to a request, so one never waits here. */
const isStillGoingOn = (entries: StoredEntry[], now: number): boolean =>
  entries.some(({ at }) => now - at < QUIET_MS) &&
  entries.every(({ at, request }) => !request && now - at < LONGEST_WAIT_MS);

async function publish(sns: SNSClient, form: NotificationForm, notification: Notification): Promise<void> {
  const { id, type, severity } = notification;
  await sns.send(
    new PublishCommand({
      TopicArn: topicArn(config, form),
      ...FORMS[form](config, notification),
      MessageAttributes: {
        type: { DataType: "String", StringValue: type },
        severity: { DataType: "String", StringValue: severity },
      },
    }),
  );
  log.info("notification sent", { id, type, severity, form });
}
