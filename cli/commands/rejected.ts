import type { Command } from "commander";
import type { Rejection } from "#core/findings/kinds/system";
import { chunks, mapLimited } from "#lib/general/collections";
import { readRejectedBody, readRejections, rejectionOf } from "#lib/stores/events";
import { forwarded } from "#lib/stores/queues";
import { changeCommand, command, commandGroup, type Options } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { count, print, progress, table, when } from "../terminal/output.ts";

export function register(program: Command): void {
  const example = "rejected list --env dev";
  const rejected = commandGroup(program, "rejected", "Handle events that could not be used.", example);
  command(
    rejected,
    "list",
    "List rejected events with their reasons. --json has the bodies too.",
    example,
  ).action(list);
  changeCommand(
    rejected,
    "replay [ids...]",
    "Process rejected events again, as of their first receipt: all, or those with these ids.",
    "rejected replay --env dev",
  )
    .option("--source <name>", "read them with this source's field mapping")
    .action(replay);
  changeCommand(
    rejected,
    "discard <ids...>",
    "Delete these rejected events for good.",
    "rejected discard 0639ee16-0f66-42a9-a34e-33e2288a932b --env dev",
  ).action(discard);
}

/** Its body is absent if it was too large for the table, and the queue has dropped it. */
type Rejected = Rejection & { body?: string };

/** Oldest first. The table outlasts the queue, and the queue has what an earlier release rejected. */
async function allRejected({ readable: table, stores }: Deployment): Promise<Rejected[]> {
  const found = new Map<string, Rejected>();
  await stores.queues.drain("rejected", async (message) => {
    const rejection = rejectionOf(message);
    found.set(rejection.id, { ...rejection, body: message.body });
    return false;
  });
  const expired = (await readRejections(table)).filter(({ id }) => !found.has(id));
  const stored = await mapLimited(expired, 16, async (one) => ({
    ...one,
    body: await readRejectedBody(table, one.id),
  }));
  return [...found.values(), ...stored].sort((a, b) => a.receivedAt - b.receivedAt);
}

async function list(options: Options): Promise<void> {
  const rejected = await allRejected(Deployment.open(options));
  const rows = rejected.map(({ id, receivedAt, source, reason, body }) => ({
    id,
    received: when(receivedAt),
    source,
    reason,
    body,
  }));
  print(options, rows, () =>
    rows.length > 0
      ? table(
          ["ID", "RECEIVED", "SOURCE", "REASON"],
          rows.map(({ body, ...row }) => Object.values(row)),
        )
      : "No event is rejected.",
  );
}

/** With no ids, all of them. */
async function chosen(deployment: Deployment, ids: string[]): Promise<Rejected[]> {
  // A reason that the stack cannot take must stop the command before it changes a queue.
  await deployment.actor();
  const all = await allRejected(deployment);
  const missing = ids.filter((id) => !all.some((one) => one.id === id));
  if (missing.length > 0)
    throw new Error(`No rejected event has the id ${missing.join(", ")}. Nothing was changed.`);
  return all.filter(({ id }) => ids.length === 0 || ids.includes(id));
}

/** The finding goes last, so that an event is never gone while it is still wanted. */
async function close(
  deployment: Deployment,
  events: Rejected[],
  outcome: "replayed" | "discarded",
): Promise<string[]> {
  const closed = events.map(({ id }) => id);
  await deployment.stores.queues.drain("rejected", async (message) =>
    closed.includes(rejectionOf(message).id),
  );
  if (await deployment.has("stored-rejections")) {
    for (const ids of chunks(closed, 200))
      await deployment.change({ command: "close-rejections", ids, outcome });
  }
  return closed;
}

async function replay(ids: string[], options: Options & { source?: string }): Promise<void> {
  const deployment = Deployment.open(options);
  const events = await chosen(deployment, ids);
  const lost = events.filter(({ body }) => body === undefined);
  const kept = events.filter((one) => !lost.includes(one));
  const messages = kept.map(({ body = "", source, ...rest }) =>
    forwarded({ ...rest, body, attributes: { source: options.source ?? source } }),
  );
  await deployment.stores.queues.send("events", messages);
  const replayed = await close(deployment, kept, "replayed");
  print(
    options,
    { replayed },
    () => `Replayed ${count(replayed.length, "event")}. Any that is still unusable is rejected again.`,
  );
  for (const { id } of lost)
    progress(
      `${id} was too large to keep for over 14 days. Send it again from its source, then discard it here.`,
    );
  if (lost.length > 0) process.exitCode = 1;
}

async function discard(ids: string[], options: Options): Promise<void> {
  const deployment = Deployment.open(options);
  const discarded = await close(deployment, await chosen(deployment, ids), "discarded");
  print(options, { discarded }, () => `Discarded ${count(discarded.length, "event")}.`);
}
