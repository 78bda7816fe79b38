import { Parser } from "htmlparser2";
import { MOST_NESTED_TAGS } from "../file-limits.ts";
import { Refusal } from "./sheets.ts";

export type Attributes = Record<string, string | undefined>;

/** Names come in lower case and without their namespace's prefix. */
export interface Visitor {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(":") + 1).toLowerCase();

/** Goes through HTML or XML without building a tree. It expands no entity that the file itself defines. */
export function walk(markup: string, syntax: "html" | "xml", visitor: Visitor): void {
  let depth = 0;
  let atEnd = false;
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        if (++depth > MOST_NESTED_TAGS) {
          throw new Refusal(
            `its tags are nested over the limit of ${MOST_NESTED_TAGS} deep. Save it as CSV.`,
          );
        }
        const named = Object.entries(attributes).map(([key, value]) => [localName(key), value]);
        visitor.open(localName(name), Object.fromEntries(named));
      },
      ontext: (text) => visitor.text?.(text),
      onclosetag(name) {
        // HTML may leave out other end tags. With --complete, the rows that were lost would be leavers.
        if (atEnd && (syntax === "xml" || name === "table")) {
          throw new Refusal("the file is cut short. Export it again.");
        }
        depth--;
        visitor.close?.(localName(name));
      },
    },
    { xmlMode: syntax === "xml" },
  );
  parser.write(markup);
  atEnd = true;
  parser.end();
}

/** An attribute that counts rows or columns. */
export function countIn(attribute: string | undefined, otherwise: number): number {
  const count = Number.parseInt(attribute ?? "", 10);
  return count > 0 ? count : otherwise;
}
