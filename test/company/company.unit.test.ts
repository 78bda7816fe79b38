// COMPANIES=10000 runs that many with mistakes, and a tenth as many that only lag. COMPANY=SEED runs one.
import { expect, test } from "vitest";
import { chunks } from "#lib/general/collections";
import { reportOf, runCompany } from "./company.ts";
import { DECISIONS, INHERITED, MISTAKES } from "./mistakes.ts";
import { PureProduct } from "./pure-product.ts";

const { COMPANIES = "120", COMPANY } = process.env;
const seedsUpTo = (count) => (COMPANY ? [Number(COMPANY)] : Array.from({ length: count }, (_, n) => n + 1));
const batches = (count) => chunks(seedsUpTo(count), 40).map((seeds) => ({ from: seeds[0], seeds }));
const made = new Set();

async function failuresOf(seeds, options) {
  const failures = [];
  for (const seed of seeds) {
    const result = await runCompany(seed, new PureProduct(), options);
    for (const name of result.made) made.add(name);
    if (result.problems.length > 0) failures.push(reportOf(result));
  }
  return failures.join("\n\n");
}

test.each(batches(Number(COMPANIES)))(
  "companies from $from: a finding names all that is wrong, and its actions lead to the truth",
  async ({ seeds }) => expect(await failuresOf(seeds)).toBe(""),
);

test.each(batches(Math.max(30, COMPANIES / 10)))(
  "companies from $from whose witnesses only lag end with no finding",
  async ({ seeds }) => expect(await failuresOf(seeds, { mistakes: false })).toBe(""),
);

test("companies that once ended with someone locked out, after rare combinations of mistakes", async () => {
  expect(await failuresOf([3984, 5404, 6986, 7761, 8351, 8435, 8443, 8557, 8983, 9573])).toBe("");
});

test.skipIf(COMPANY)("those companies made nearly every kind of mistake", () => {
  const missed = Object.keys({ ...MISTAKES, ...INHERITED, ...DECISIONS }).filter((name) => !made.has(name));
  expect(missed.length, missed.join("; ")).toBeLessThan(5);
});

test("the check notices a product that ignores what one source says", async () => {
  class Deaf extends PureProduct {
    send() {}
  }
  const { problems } = await runCompany(1, new Deaf(), { mistakes: false, style: { directory: "events" } });
  expect(problems.join()).toContain("in silence");
});
