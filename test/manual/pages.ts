// The manual's pages, taken apart for its tests.
import { readdirSync, readFileSync } from "node:fs";

export const read = (file) => readFileSync(file, "utf8");

export const MANUAL = [
  "README.md",
  ...readdirSync("docs")
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`),
];

/** Each fenced block, with the paragraph that leads up to it and the place of its text in the page. */
export const blocksOf = (page) =>
  [...page.matchAll(/^```(\w+)\n([\s\S]*?)^```$/dgm)].map((match) => ({
    language: match[1],
    text: match[2],
    range: match.indices[2],
    lead: page.slice(0, match.index).trim().split("\n\n").at(-1),
  }));

export const anchorsOf = (page) =>
  [...page.replace(/^```[\s\S]*?^```$/gm, "").matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
