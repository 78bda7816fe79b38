import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { anchorsOf, MANUAL, read } from "./pages.ts";

const isBroken = ({ file, anchor }) =>
  !existsSync(file) || (anchor && !anchorsOf(read(file)).includes(anchor));

const SHIPPED = ["bench", "cli", "docs", "events", "functions", "infra", "sandbox", "scripts"];
const files = SHIPPED.flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((file) => join(folder, file)),
);

test("every link leads to a file, and to a heading in it", () => {
  const pages = ["README.md", "SECURITY.md", ...files.filter((file) => file.endsWith(".md"))];
  const links = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, path, anchor]) => ({
      page,
      file: path ? join(dirname(page), path) : page,
      anchor,
    })),
  );
  expect(links.length).toBeGreaterThan(pages.length);
  expect(links.filter(isBroken)).toEqual([]);
});

test("every page that the code or an example names is there", () => {
  const named = files
    .filter((file) => /\.(ts|js|yaml)$/.test(file))
    .flatMap((from) =>
      [...read(from).matchAll(/\b(docs\/[\w-]+\.md)(?:#([\w-]+))?/g)].map(([, file, anchor]) => ({
        from,
        file,
        anchor,
      })),
    );
  expect(named.length).toBeGreaterThan(0);
  expect(named.filter(isBroken)).toEqual([]);
});

test("every source file that the manual names is there", () => {
  const paths = MANUAL.flatMap((page) =>
    [...read(page).matchAll(/`([\w/-]+\/[\w.-]+\.ts)`/g)].map(([, path]) => path),
  );
  expect(paths.length).toBeGreaterThan(0);
  expect(paths.filter((path) => !existsSync(path) && !existsSync(`functions/${path}`))).toEqual([]);
});

test("the README lists every page", () => {
  expect(MANUAL.slice(1).filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});

test.for([
  ["deprovision", "offboard"],
  ["offboard", "offboard"],
  ["orphaned", "deploying"],
  ["least privilege", "security"],
  ["break-glass", "leaked-password"],
  ["recertif", "audit"],
])("a search for %s finds docs/%s.md", ([words, page]) => {
  expect(read(`docs/${page}.md`).toLowerCase()).toContain(words);
});
