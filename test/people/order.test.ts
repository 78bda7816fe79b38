import fc from "fast-check";
import { expect, test } from "vitest";
import { planAccount } from "#core/access/plan/plan";
import { configSchema } from "#core/environment/config";
import { emptyRecord, factsOf, recordKey } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import { resolvePeople } from "#core/people/people";
import { environment } from "../support/stack.ts";

const config = configSchema.parse(environment);
const LOGINS = ["ana@example.com", "rui@example.com"];
const at = (day) => Date.UTC(2026, 2, day);
const maybe = (...values) => fc.constantFrom(undefined, ...values);
const rarely = (arbitrary) =>
  fc.option(arbitrary, { nil: undefined, freq: 2 }).chain((value) => maybe(undefined, value));
const date = fc.integer({ min: 1, max: 14 }).map(at);
const group = fc.constantFrom({ name: "storage-admins" }, { name: "storage-viewers" });

// Few names and days, so that ties, renames and recycled logins are common.
const statement = fc
  .record({
    source: fc.constantFrom("hr", "okta"),
    type: fc.constantFrom("joiner", "leaver"),
    id: maybe("1", "1", "2"),
    login: maybe(LOGINS[0], ...LOGINS),
    time: fc.integer({ min: 1, max: 8 }).map(at),
    status: maybe(undefined, "active", "active", "left", "suspended", "resumed", "restored"),
    department: maybe("Storage Operations", "Sales", null),
    groups: rarely(fc.uniqueArray(group)),
    membership: rarely(fc.tuple(group, fc.boolean()).map(([one, member]) => ({ ...one, member }))),
    effectiveAt: rarely(fc.option(date)),
    expiresAt: rarely(date),
    startAt: rarely(date),
    endAt: rarely(fc.option(date)),
  })
  .filter(({ id, login }) => id !== undefined || login !== undefined);

/** Stores each statement as intake does, and plans every account from nothing. */
function wanted(statements) {
  const records = new Map();
  for (const [arrival, one] of statements.entries()) {
    const record = records.get(recordKey(one)) ?? emptyRecord(one);
    records.set(recordKey(one), {
      ...record,
      facts: mergeFacts(record.facts, factsOf(one, at(9) + arrival * 1000)),
    });
  }
  const people = resolvePeople([...records.values()], at(11));
  return LOGINS.map(
    (username) => planAccount({ config, cluster: "lisbon", username, people }).step.target?.access,
  );
}

test("the order and repetition of dated events never change the accounts wanted", () => {
  const delivery = fc.array(statement, { minLength: 2, maxLength: 12, size: "max" }).chain((sent) =>
    fc
      .subarray(sent)
      .chain((again) => fc.shuffledSubarray([...sent, ...again], { minLength: sent.length + again.length }))
      .map((arrived) => [sent, arrived]),
  );
  let accounts = 0;
  fc.assert(
    fc.property(delivery, ([sent, arrived]) => {
      accounts += wanted(sent).filter(Boolean).length;
      expect(wanted(arrived)).toEqual(wanted(sent));
    }),
    { seed: 1, numRuns: 1000 },
  );
  expect(accounts).toBeGreaterThan(100);
});
