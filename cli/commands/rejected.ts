import type { Command } from "commander";
import { forwarded, type Incoming, type Queues } from "#lib/stores/queues";
import { openQueues } from "#lib/stores/stores";
import { command, commandGroup, environment, type Options } from "../command.ts";
import { count, print, table, when } from "../terminal/output.ts";

export function register(program: Command): void {
  const example = "rejected list --env dev";
  const rejected = commandGroup(program, "rejected", "Handle events that could not be used.", example);
  command(rejected, "list", "List them with their reasons. --json has the bodies too.", example).action(list);
  command(
    rejected,
    "replay [ids...]",
    "Send them, or the named ones, to intake again, as of their first receipt.",
    "rejected replay --env dev",
  )
    .option("--source <name>", "read them with this source's field mapping")
    .action(replay);
  command(
    rejected,
    "discard <ids...>",
    "Delete the named ones for good.",
    "rejected discard 0639ee16-0f66-42a9-a34e-33e2288a932b --env dev",
  ).action(discard);
}

async function waiting(queues: Queues): Promise<Incoming[]> {
  const messages: Incoming[] = [];
  await queues.drain("rejected", async (message) => {
    messages.push(message);
    return false;
  });
  return messages;
}

async function list(options: Options): Promise<void> {
  const rows = (await waiting(openQueues(environment(options))))
    .sort((a, b) => a.receivedAt - b.receivedAt)
    .map(({ id, receivedAt, attributes: { source, reason }, body }) => ({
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

/** Takes the named messages off the rejected queue once `handle` has dealt with them. */
async function take(
  queues: Queues,
  ids: string[],
  handle: (message: Incoming) => Promise<void>,
): Promise<string[]> {
  const taken: string[] = [];
  await queues.drain("rejected", async (message) => {
    if (!ids.includes(message.id)) return false;
    await handle(message);
    taken.push(message.id);
    return true;
  });
  const missing = ids.filter((id) => !taken.includes(id));
  if (missing.length > 0)
    throw new Error(
      `Not on the rejected queue: ${missing.join(", ")}. ${count(taken.length, "other")} done.`,
    );
  return taken;
}

async function replay(ids: string[], options: Options & { source?: string }): Promise<void> {
  const queues = openQueues(environment(options));
  // By id, because one that is rejected again comes back while this runs.
  const chosen = ids.length > 0 ? ids : (await waiting(queues)).map(({ id }) => id);
  const replayed = await take(queues, chosen, (message) => {
    const source = options.source ?? message.attributes.source;
    return queues.send("events", [forwarded({ ...message, attributes: { source } })]);
  });
  print(
    options,
    { replayed },
    () => `Replayed ${count(replayed.length, "event")}. Any that is still unusable is rejected again.`,
  );
}

async function discard(ids: string[], options: Options): Promise<void> {
  const discarded = await take(openQueues(environment(options)), ids, async () => {});
  print(options, { discarded }, () => `Discarded ${count(discarded.length, "event")}.`);
}
