// What the stack cannot do for its owner, and so the manual must say, on whichever page.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

const paragraphs = readdirSync("docs")
  .filter((file) => file.endsWith(".md"))
  .flatMap((file) => readFileSync(`docs/${file}`, "utf8").split(/\n\n|\n(?=- )/));

test.for([
  ["that Hybrid Cloud Control reaches past a role's clusters", [/Hybrid\sCloud\sControl/, /`clusters`/]],
  [
    "that an identity store's key must admit our account",
    [/customer-managed/, /key's\spolicy/, /kms:Decrypt/],
  ],
  ["that Node 22 is the better choice", [/recommend.*22/s]],
])("the manual says %s", ([, patterns]) => {
  expect(paragraphs.some((text) => patterns.every((pattern) => pattern.test(text)))).toBe(true);
});
