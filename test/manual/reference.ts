// Writes the parts of the reference that the code defines.
import { readdirSync } from "node:fs";
import { Command } from "commander";
import * as z from "zod";
import { configSchema } from "#core/environment/config";
import { KINDS } from "#core/findings/finding";
import { SEVERITIES } from "#core/findings/kinds/kind";

const code = (text) => `\`${text}\``;

export const program = new Command("element-access");
for (const file of readdirSync("cli/commands").sort())
  (await import(`#cli/commands/${file.replace(".ts", "")}`)).register(program);

/** The page's introduction explains these once. */
const COMMON_FLAGS = ["--env", "--config", "--json", "--reason", "--as"];

const leavesOf = (parent) =>
  parent.commands.flatMap((command) => (command.commands.length > 0 ? leavesOf(command) : command));
const nameOf = (command) =>
  command.parent === program ? command.name() : `${nameOf(command.parent)} ${command.name()}`;

export function commandsText() {
  const entries = leavesOf(program).map((command) => {
    const usage = `${nameOf(command)} ${command.usage().replace("[options]", "").trim()}`.trim();
    const flags = command.options
      .filter(({ long, hidden, mandatory }) => !hidden && (mandatory || !COMMON_FLAGS.includes(long)))
      .map(({ flags, description, defaultValue, mandatory }) => {
        const note = mandatory ? " (required)" : defaultValue ? ` (default: ${defaultValue})` : "";
        return `- ${code(flags)}: ${description}${note}`;
      });
    return [`**${code(usage)}** ${command.description()}`, flags.join("\n")].filter(Boolean).join("\n\n");
  });
  return entries.join("\n\n");
}

/** The schema's own keys, looking through lists and through maps whose keys the user names. */
function childrenOf(node, path) {
  if (node.items) return childrenOf(node.items, path);
  if (node.additionalProperties) return childrenOf(node.additionalProperties, `${path}.NAME`);
  return Object.entries(node.properties ?? {}).map(([key, child]) => ({
    key,
    path: path ? `${path}.${key}` : key,
    node: child,
    required: node.required?.includes(key),
  }));
}

const choicesOf = (node) =>
  node.enum ?? (node.items ? choicesOf(node.items) : (node.anyOf?.flatMap(choicesOf) ?? []));

/** A condition has the same keys wherever it stands, and they are described under `when`. */
const isRepeat = ({ path }) => /\.onRequest\.\w+\./.test(path);

/** A key with no description of its own is listed in its parent's line. */
function keyLines({ path, node, required }) {
  const children = childrenOf(node, path);
  const isDescribed = (child) =>
    (child.node.description && !isRepeat(child)) || childrenOf(child.node, "").some(isDescribed);
  const folded = children.filter((child) => !isDescribed(child));
  if (!node.description && (folded.length > 0 || children.length === 0))
    throw new Error(`Give ${folded[0]?.path ?? path} a description in the schema.`);
  const choices = choicesOf(node);
  const keys = folded.map(({ key, node, required }) => {
    const note = required ? " (required)" : isShown(node.default) ? ` (default ${node.default})` : "";
    return code(key) + note;
  });
  const meaning = [
    required && "**Required.**",
    node.description,
    keys.length > 0 && `Keys: ${keys.join(", ")}.`,
    choices.length > 0 && `Values: ${choices.map(code).join(", ")}.`,
    node.maximum < Number.MAX_SAFE_INTEGER && `At most ${node.maximum}.`,
    isShown(node.default) && `Default: ${code(node.default)}.`,
  ];
  return [
    ...(node.description ? [`- ${code(path)}: ${meaning.filter(Boolean).join(" ")}`] : []),
    ...children.filter(isDescribed).flatMap(keyLines),
  ];
}

const isShown = (value) => value !== undefined && typeof value !== "object";

export const keysText = () =>
  childrenOf(z.toJSONSchema(configSchema, { io: "input" }), "")
    .flatMap(keyLines)
    .join("\n");

export function findingsText() {
  const severityOf = ({ severity }) => (typeof severity === "function" ? "varies" : severity);
  const sections = [SEVERITIES[0], "varies", ...SEVERITIES.slice(1)].map((severity) => {
    const kinds = Object.entries(KINDS)
      .filter(([, kind]) => severityOf(kind) === severity)
      .sort(([a], [b]) => a.localeCompare(b, "en"))
      .map(([name, { meaning, runbook }]) => `- [${code(name)}](runbook.md#${runbook}): ${meaning}`);
    const title = severity === "varies" ? "Severity depends on the case" : severity;
    return `## ${title[0].toUpperCase()}${title.slice(1)}\n\n${kinds.join("\n")}`;
  });
  return sections.join("\n\n");
}
