import { expect, test } from "vitest";
import { runCompany } from "./company.ts";
import { ProductWithRequests, withRequests } from "./requests.ts";

const COMPANIES = Number(process.env.COMPANIES ?? 15);

async function run(seed, mistakes, product = new ProductWithRequests()) {
  const grants = [];
  return { ...(await runCompany(seed, product, { mistakes, eachDay: withRequests(seed, grants) })), grants };
}

test.each([
  ["only lag", false],
  ["make mistakes", true],
])("where witnesses %s, a request gives its access to one human for its time", async (_, mistakes) => {
  let approved = 0;
  for (let seed = 1; seed <= COMPANIES; seed++) {
    const { problems, diary, grants } = await run(seed, mistakes);
    expect(problems, `company ${seed}\n${diary.join("\n")}`).toEqual([]);
    approved += grants.length;
  }
  expect(approved).toBeGreaterThan(3 * COMPANIES);
});

test("a product that gives more time than was asked for is noticed", async () => {
  class Generous extends ProductWithRequests {
    ask(login, terms) {
      return super.ask(login, { ...terms, seconds: 90 * 3600 });
    }
  }
  expect((await run(1, false, new Generous())).problems.join()).toContain("no request gives");
});
