import { expect, test } from "vitest";
import { useWorkplace } from "../scenarios/workplace.ts";
import { reportOf, runCompany } from "./company.ts";
import { SandboxProduct } from "./sandbox-product.ts";

const { stack } = useWorkplace();

// The sandbox has the real clock, so no date falls due, and no sync can outwait an event.
test.each([
  [4, "none"],
  [7, "events"],
  [11, "sync"],
])(
  "company %i, whose directory is %s, ends right through the real functions",
  async (seed, directory) => {
    const style = { directory, dates: "none", mailboxes: false };
    const result = await runCompany(seed, new SandboxProduct(stack), { style });
    expect(result.problems, reportOf(result)).toEqual([]);
    expect(result.found.length).toBeGreaterThan(0);
  },
  600_000,
);
