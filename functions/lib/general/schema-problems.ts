import type * as z from "zod";
import { suggest } from "./nearest-word.ts";

export type Path = readonly PropertyKey[];
type Issue = z.core.$ZodIssue;

export interface Problem {
  path: Path;
  /** `path: cause`, in the words of someone who edits the file. */
  text: string;
}

const KINDS: Record<string, string> = {
  string: "text",
  number: "a number, without quotes",
  int: "a whole number",
  boolean: "true or false",
  array: "a list, such as [one, two]",
  object: "a set of `key: value` lines",
  record: "a set of `key: value` lines",
};

/** Expects issues from a parse with `reportInput`. */
export function describeIssues(issues: readonly Issue[], schema: z.core.$ZodType): Problem[] {
  return issues.flatMap((issue): Problem[] => {
    if (issue.code === "unrecognized_keys") {
      const known = knownKeys(schema, issue.path);
      return issue.keys.map((key) => problem([...issue.path, key], `unknown key. ${suggest(key, known)}`));
    }
    if (issue.code === "invalid_union") {
      // The branch that accepts the value's shape is the one that its writer meant.
      const meant = issue.errors.find((branch) => !branch.some(isWrongShape));
      const inner = meant?.map((each) => ({ ...each, path: [...issue.path, ...each.path] }));
      if (inner) return describeIssues(inner, schema);
    }
    return [problem(issue.path, cause(issue))];
  });
}

const isWrongShape = (issue: Issue): boolean => issue.code === "invalid_type" && issue.path.length === 0;

function problem(path: Path, cause: string): Problem {
  // The line already tells which entry of a list is meant.
  const place = path.filter((step) => typeof step === "string").join(".") || "the file";
  return { path, text: `${place}: ${/[.?]$/.test(cause) ? cause : `${cause}.`}` };
}

function cause(issue: Issue): string {
  if (issue.code === "custom" || !/^(Invalid|Too) /.test(issue.message)) return issue.message;
  if (issue.input === undefined) return "is missing. Add it";
  if (issue.input === null && issue.path.length === 0) return "has no content";
  if (issue.input === null || issue.input === "") return "is empty. Give it a value, or remove it";
  switch (issue.code) {
    case "invalid_type":
      return `must be ${KINDS[issue.expected] ?? issue.expected}`;
    case "invalid_value": {
      const { input, values } = issue;
      const isWord = values.every((value) => typeof value === "string");
      const way = isWord ? suggest(String(input), values) : `Use one of: ${values.join(", ")}.`;
      return `${JSON.stringify(input)} is not allowed here. ${way}`;
    }
    case "invalid_key":
      return `this name ${issue.issues.map(cause).join(", and ")}`;
    case "invalid_format":
      return `must be a valid ${issue.format}`;
    case "too_small":
      return `must ${issue.origin === "number" ? "be" : "have"} at least ${amount(issue.minimum, issue.origin)}`;
    case "too_big":
      return `must ${issue.origin === "number" ? "be" : "have"} at most ${amount(issue.maximum, issue.origin)}`;
    default:
      return "has the wrong form";
  }
}

function amount(count: number | bigint, origin: string): string {
  if (origin === "array") return `${count} ${count === 1 ? "entry" : "entries"}`;
  return origin === "string" ? `${count} character${count === 1 ? "" : "s"}` : String(count);
}

function knownKeys(schema: z.core.$ZodType | undefined, path: Path): string[] {
  const def = (schema as z.core.$ZodTypes | undefined)?._zod.def;
  const [step, ...rest] = path;
  switch (def?.type) {
    case "object":
      return step === undefined ? Object.keys(def.shape) : knownKeys(def.shape[String(step)], rest);
    case "record":
      return knownKeys(def.valueType, rest);
    case "array":
      return knownKeys(def.element, rest);
    case "pipe":
      return [def.in, def.out].flatMap((side) => knownKeys(side, path));
    case "union":
      return def.options.flatMap((option) => knownKeys(option, path));
    default:
      return def && "innerType" in def ? knownKeys(def.innerType, path) : [];
  }
}
