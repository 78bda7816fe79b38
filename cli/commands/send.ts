import { basename } from "node:path";
import type { Command } from "commander";
import type { Config } from "#core/environment/config";
import { readMessage } from "#lib/sources/read-message";
import { changeCommand, environment, type Options, UsageError } from "../command.ts";
import { recordCommand } from "../deployment/record-command.ts";
import { eventText } from "../files/entries.ts";
import { documentsOfFile } from "../files/json-pieces.ts";
import { fits, messagesIn, TOO_LARGE } from "../files/messages.ts";
import { readContent } from "../files/read-text.ts";
import { count, print, progress } from "../terminal/output.ts";

interface Message {
  file: string;
  line: number;
  body: string;
  /** Why intake will reject some of its entries. */
  reasons: string[];
}

// SQS takes only the characters that XML allows.
const REFUSED_BY_SQS = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;

export function register(program: Command): void {
  changeCommand(program, "send <files...>", "Queue the events in JSON files.", "send --env dev joiner.json")
    .option("--source <name>", "the source of the events, which HR records need")
    .action(send);
}

async function send(files: string[], options: Options & { source?: string }): Promise<void> {
  const config = environment(options);
  const { source } = options;
  // Every file is read first, so that a mistyped name sends nothing.
  const messages = files.flatMap((file) => messagesOf(file, config, source));
  const what = `queue ${count(messages.length, "message")} from ${files.map((file) => basename(file)).join(", ")}`;
  await recordCommand(config, options, "send", what);
  const { openQueues } = await import("#lib/stores/stores");
  await openQueues(config).send(
    "events",
    messages.map(({ body }) => ({ body, attributes: { source } })),
  );

  const rejected = messages.flatMap(({ file, line, reasons }) =>
    reasons.map((reason) => ({ file, line, reason })),
  );
  for (const { file, line, reason } of rejected)
    progress(`${file}:${line}: intake will reject an event. ${reason}`);
  const queued = `Queued ${count(messages.length, "message")}.`;
  print(options, { messages: messages.length, rejected }, () =>
    rejected.length > 0 ? `${queued} What intake rejects will wait in: element-access rejected list` : queued,
  );
  if (rejected.length > 0) process.exitCode = 1;
}

function messagesOf(file: string, config: Config, source: string | undefined): Message[] {
  const text = eventText(file, readContent(file));
  if (text === undefined) {
    throw new UsageError(
      `${file}: send takes JSON. Use: element-access roster ${file} --source ${source ?? "NAME"}`,
    );
  }
  return messagesIn(documentsOfFile(file, text)).map(({ line, text: body }) => {
    if (!fits(body)) throw new Error(`${file}:${line}: ${TOO_LARGE}`);
    if (REFUSED_BY_SQS.test(body)) {
      throw new Error(
        `${file}:${line}: the message holds a control character, which SQS refuses. Remove it.`,
      );
    }
    const reasons = readMessage(body, { config, source }).flatMap((reading) =>
      reading.outcome === "rejected" ? [reading.reason] : [],
    );
    return { file, line, body, reasons };
  });
}
