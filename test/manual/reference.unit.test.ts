import { expect, test } from "vitest";
import { withSection } from "../../bench/figures.ts";
import { read } from "./pages.ts";
import { commandsText, findingsText, keysText } from "./reference.ts";

test.for([
  ["commands", commandsText],
  ["configuration", keysText],
  ["findings", findingsText],
])("docs/%s.md says what the code defines (`npm run docs` rewrites it)", async ([name, generate]) => {
  const file = `docs/${name}.md`;
  await expect(withSection(read(file), "generated", generate())).toMatchFileSnapshot(`../../${file}`);
});
