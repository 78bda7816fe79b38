// A notification as SNS takes it: plain text for e-mail, and Amazon Q Developer's JSON for Slack and Teams.
import type { Config } from "#core/environment/config";
import { type NotificationForm, stackName } from "#core/environment/names";
import { commandWords } from "#core/findings/kinds/kind";
import { timeText } from "#lib/general/time";
import { count } from "#lib/general/words";
import { forChat, forEmail } from "./harmless.ts";
import { command, type Line, line, type Notification } from "./notification.ts";

type Named = Pick<Config, "name">;

export interface Published {
  Subject?: string;
  Message: string;
}

interface Style {
  harmless(text: string): string;
  wrap(text: string): string;
  mostBytes: number;
}

// SNS takes 256 KiB with the attributes, and Amazon Q a description of 8,000 characters.
const EMAIL: Style = { harmless: forEmail, wrap: (text) => text, mostBytes: 240_000 };
const CHAT: Style = { harmless: forChat, wrap: (text) => `\`${text || " "}\``, mostBytes: 7000 };

const LONGEST_SUBJECT = 99;

/** Nothing, if it has a command that had to be altered: pasted, that would name someone else. */
function lineText(config: Named, { harmless, wrap }: Style, parts: Line): string | undefined {
  const texts = parts.map((part) => {
    if (typeof part === "string") return part;
    if ("text" in part) return wrap(harmless(part.text));
    const words = `element-access ${commandWords([...part.command, "--env", config.name])}`;
    return harmless(words) === words ? wrap(words) : undefined;
  });
  return texts.includes(undefined) ? undefined : texts.join("");
}

function body(config: Named, style: Style, heading: Line, { id, at, lines, more }: Notification): string {
  const texts = (some: Line[]): string[] => some.flatMap((one) => lineText(config, style, one) ?? []);
  const all = texts(lines);
  let bytes = 0;
  const shown = all.filter((text) => {
    bytes += Buffer.byteLength(text) + 1;
    return bytes <= style.mostBytes;
  });
  const left = all.length - shown.length;
  const closing = [line`For more: ${command(...more)}`, [`${timeText(at)}, notification ${id}`]];
  return [
    texts([heading]),
    left > 0 ? [...shown, `… and ${count(left, "more line")}.`] : shown,
    texts(closing),
  ]
    .map((paragraph) => paragraph.join("\n"))
    .filter(Boolean)
    .join("\n\n");
}

/** In ASCII, which every mail gateway keeps. The text has the exact spelling. */
function subject(config: Named, { title, about }: Notification): string {
  const text = `[${stackName(config)}] ${title}${about ? `: ${about}` : ""}`;
  const ascii = forEmail(text.normalize("NFKD").replace(/\p{M}/gu, ""))
    .replace(/[^ -~]/gu, "_")
    .replaceAll("=?", "= ?");
  return ascii.length > LONGEST_SUBJECT ? `${ascii.slice(0, LONGEST_SUBJECT - 3)}...` : ascii;
}

export const FORMS: Record<NotificationForm, (config: Named, notification: Notification) => Published> = {
  email(config, notification) {
    const { title, about } = notification;
    const heading = about ? [title, ...line`: ${about}`] : [title];
    return { Subject: subject(config, notification), Message: body(config, EMAIL, heading, notification) };
  },
  chat(config, notification) {
    const content = {
      textType: "client-markdown",
      title: `${stackName(config)}: ${notification.title}`,
      description: body(config, CHAT, line`${notification.about}`, notification),
    };
    return { Message: JSON.stringify({ version: "1.0", source: "custom", id: notification.id, content }) };
  },
};
