import { resolve } from "node:path";
import { expect, test } from "vitest";
import { read } from "./pages.ts";
import { commandsText, findingsText, keysText } from "./reference.ts";

const MARK = "<!-- Generated from here on, by npm run docs. -->";

test.for([
  ["commands", commandsText],
  ["configuration", keysText],
  ["findings", findingsText],
])("docs/%s.md says what the code defines (`npm run docs` rewrites it)", async ([name, generate]) => {
  const file = `docs/${name}.md`;
  const [introduction] = read(file).split(MARK);
  await expect(`${introduction}${MARK}\n\n${generate()}\n`).toMatchFileSnapshot(resolve(file));
});
