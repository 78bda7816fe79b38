// What becomes of an account when temporary access ends, and when it must not.
import { describe, expect, test } from "vitest";
import { accountsDue, newTarget } from "#core/access/due";
import { planAccount } from "#core/access/plan/plan";
import { addRequested, newRequest } from "#core/access/requests";
import { configSchema } from "#core/environment/config";
import { factsOf } from "#core/facts/facts";
import { resolvePeople } from "#core/people/people";
import { groupBy } from "#lib/general/collections";
import { DAY, HOUR, MINUTE } from "#lib/general/time";

const T = Date.UTC(2026, 5, 1);
const [cluster, login] = ["lisbon", "ana@example.com"];
const ROLES = {
  viewer: { access: ["read"], when: [{ group: "viewers" }] },
  admin: { access: ["administrator"], when: [{ group: "admins" }] },
  pim: { access: ["administrator"], when: [{ group: "pim" }], timeBound: true },
  emergency: { access: ["administrator"], onRequest: { from: [{ group: "on-call" }] } },
};
const configWith = (roles) =>
  configSchema.parse({
    name: "test",
    aws: { account: "111111111111", region: "eu-west-1" },
    acceptEula: true,
    clusters: { lisbon: { endpoint: "https://lisbon.example.com" } },
    roles,
  });

const named = (...names) => names.map((name) => ({ name }));
const joins = (...groups) => ({ login, status: "active", groups: named(...groups), time: T - DAY });
const dropped = (name, inferred, time = T + MINUTE) => ({
  membership: { name, member: false, inferred },
  time,
});

function peopleAt(now, statements) {
  const said = statements.map((one) => ({ source: "okta", id: "1", type: "test", ...one }));
  const records = [...groupBy(said, ({ source, id }) => source + id).values()].map((same) => ({
    source: same[0].source,
    id: same[0].id,
    facts: same.flatMap((one) => factsOf(one, one.time)),
  }));
  return resolvePeople(records, now);
}

/** The access that the account of time T is to have `after` some time, and the loss that waits for the guard. */
function outcome(earlier, later, { after = 2 * MINUTE, asks = false, roles = ROLES } = {}) {
  const [before, config] = [configWith(ROLES), configWith(roles)];
  const [ana] = peopleAt(T, earlier).all;
  const terms = { role: "emergency", seconds: 3600, reason: "INC-1" };
  const requests = asks ? [newRequest(before, ana, terms, "r1", { at: T })] : [];
  addRequested(before, ana, requests, T);
  const target = newTarget(before, accountsDue(before, ana, cluster)[0]);
  const found = { ...target, kind: "ours", clusterAdminID: 2, authMethod: "Cluster" };

  const people = peopleAt(T + after, later ? [...earlier, ...later] : []);
  const owner = people.byRecord(ana.records[0]);
  if (owner) addRequested(config, owner, requests, T + after);
  const { step, inferred } = planAccount({ config, cluster, username: login, people, found });
  return [step.do === "remove" ? [] : (step.target ?? found).access, inferred];
}

describe("a request", () => {
  const onCall = [joins("viewers", "on-call")];

  test("ends on time with no guard, and leaves the standing access", () => {
    expect([HOUR - 1, HOUR].map((after) => outcome(onCall, [], { after, asks: true }))).toEqual([
      [["administrator", "read"], undefined],
      [["read"], undefined],
    ]);
  });

  test.each([
    ["an absence", [{ absent: true, time: T + MINUTE }]],
    [
      "an absence and a rename",
      [
        { login: "ana.costa@example.com", time: T + 1 },
        { absent: true, time: T + MINUTE },
      ],
    ],
  ])("ends while the guard holds the rest of the account for %s", (_, later) => {
    expect(outcome(onCall, later, { asks: true })).toEqual([
      ["read"],
      expect.stringContaining("no longer has"),
    ]);
  });

  test("ends when the table has lost the person, which takes nothing else", () => {
    expect(outcome([joins("viewers", "on-call")], undefined, { asks: true })).toEqual([["read"], undefined]);
    expect(outcome([joins("pim")], undefined)).toEqual([["administrator"], undefined]);
  });

  test("does not hide the loss of a standing grant from the guard", () => {
    expect(outcome(onCall, [dropped("viewers", "missing")], { asks: true })).toEqual([
      ["administrator", "read"],
      "a sync does not find the person in the group viewers",
    ]);
  });
});

describe("a timeBound role", () => {
  test.each(["missing", "emptied"])("lapses at once when a sync says %s, unlike another role", (inferred) => {
    const without = (group) => outcome([joins("viewers", group)], [dropped(group, inferred)]);
    expect(without("pim")).toEqual([["read"], undefined]);
    expect(without("admins")).toEqual([["administrator", "read"], expect.stringContaining("a sync")]);
  });

  test("is still guarded against a change of the policy", () => {
    const { pim, ...roles } = ROLES;
    expect(outcome([joins("pim")], [], { roles })).toEqual([
      ["administrator"],
      "the policy no longer grants it",
    ]);
  });
});

describe.each(["tickets", "okta"])("a group that %s gives with an expiry", (source) => {
  const given = (lasts) => [
    joins("viewers"),
    { source, login, groups: named("viewers", "admins"), expiresAt: T + lasts, time: T },
  ];
  const raised = ["administrator", "read"];

  test("outlasts a sync if that is within 30 days, and not if it is later", () => {
    const later = [dropped("admins", "missing")];
    expect(outcome(given(30 * DAY), later)).toEqual([raised, undefined]);
    expect(outcome(given(30 * DAY + 1), later)).toEqual([raised, expect.stringContaining("a sync")]);
  });

  test.each([
    ["its time", [dropped("admins", "emptied")], HOUR],
    ["a stated removal", [dropped("admins")], 2 * MINUTE],
    ["a leave", [{ status: "left", time: T + MINUTE }], 2 * MINUTE],
  ])("ends with %s, and no guard sees it", (_, later, after) => {
    const [access, held] = outcome(given(HOUR), later, { after });
    expect([access.includes("administrator"), held]).toEqual([false, undefined]);
  });
});
