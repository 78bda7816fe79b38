import { expect } from "vitest";

/** The findings that make `status` exit 1. */
export async function needingAttention(stack) {
  const { code, json } = await stack.cli(["status", "--json"]);
  const findings = json.findings.filter(({ severity }) => severity !== "info");
  expect([code, json.problems.length > 0]).toEqual(findings.length > 0 ? [1, true] : [0, false]);
  return findings;
}

/** Runs one of a finding's actions as an operator would, with their own words for the reason. */
export const follow = (stack, { actions }, index = 0) =>
  stack.cli(actions.at(index).map((word) => (word === "TEXT" ? "Checked" : word)));
