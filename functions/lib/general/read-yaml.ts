import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import type * as z from "zod";
import { decodeText } from "./decode-text.ts";
import { describeIssues, type Path } from "./schema-problems.ts";

/** Reads a YAML file that a person wrote. Throws one Error with a `file:line: path: cause` line per problem. */
export function readYaml<T>(bytes: Uint8Array, schema: z.ZodType<T>, fileName: string): T {
  const lineCounter = new LineCounter();
  const source = decodeText(bytes);
  const refuse = (problems: { offset: number; text: string }[]): Error => {
    const sourceLines = source.split("\n");
    const lines = problems
      .sort((a, b) => a.offset - b.offset)
      .map(({ offset, text }) => {
        const line = Math.max(1, lineCounter.linePos(offset).line);
        const hint = sourceLines[line - 1]?.includes("\u00a0") ? NO_BREAK_SPACE : "";
        return `${fileName}:${line}: ${text}${hint}`;
      });
    return new Error([...new Set(lines)].join("\n"));
  };

  let document: Document;
  try {
    const options = { lineCounter, merge: true, prettyErrors: false, stringKeys: true };
    document = parseDocument(source, options);
    // This is what finds an alias with no anchor, and aliases that multiply.
    if (document.errors.length === 0) document.toJS();
  } catch (cause) {
    throw new Error(`${fileName}: ${(cause as Error).message}`, { cause });
  }
  // After its first error the parser is lost, and the further ones mislead.
  const [broken] = [...document.errors, ...document.warnings];
  if (broken) {
    const cause = SYNTAX_CAUSES[broken.code] ?? `not valid YAML: ${broken.message}.`;
    throw refuse([{ offset: broken.pos[0], text: cause }]);
  }

  let result = schema.safeParse(document.toJS(), { reportInput: true });
  if (result.error) {
    keepAsTyped(document, result.error.issues);
    result = schema.safeParse(document.toJS(), { reportInput: true });
  }
  if (result.success) return result.data;
  throw refuse(
    describeIssues(result.error.issues, schema).map(({ path, text }) => ({
      offset: locate(document, path).offset,
      text,
    })),
  );
}

// Pasting from a web page brings these. They are not replaced, because a banner must keep its own.
const NO_BREAK_SPACE = " This line has a no-break space, which YAML takes for a letter: retype its spaces.";

const SYNTAX_CAUSES: Record<string, string> = {
  DUPLICATE_KEY: "this key appears twice. Remove one, or merge the two.",
  MULTIPLE_DOCS: "a second YAML document starts here. Keep one document in a file.",
  TAB_AS_INDENT: "YAML does not allow tabs for indentation. Use spaces.",
};

/** Where text is wanted, an unquoted 0123 or 1e3 means those characters and not a number. */
function keepAsTyped(document: Document, issues: z.core.$ZodIssue[], parent: Path = []): void {
  for (const issue of issues) {
    const path = [...parent, ...issue.path];
    if (issue.code === "invalid_union") keepAsTyped(document, issue.errors.flat(), path);
    if (issue.code !== "invalid_type" || issue.expected !== "string") continue;
    const { node } = locate(document, path);
    if (isScalar(node) && node.value !== null) node.value = node.source;
  }
}

/** The node at a path, and where it starts. For a path that is missing, where its nearest parent starts. */
function locate(document: Document, path: Path): { node: unknown; offset: number } {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const start = pair ? pair.key : node;
    if (isNode(start)) offset = start.range?.[0] ?? offset;
    if (isAlias(node)) node = node.resolve(document);
  }
  return { node, offset };
}
