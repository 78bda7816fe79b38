import { expect, test } from "vitest";
import { accountsDue, newTarget } from "#core/access/due";
import { lossesOrdered, withdrawal } from "#core/access/guard";
import { limitedLeaver, newDecision } from "#core/access/leaver-limit";
import { planAccount } from "#core/access/plan/plan";
import { configSchema } from "#core/environment/config";
import { factsOf } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import { OPERATOR } from "#core/facts/statement";
import { leaveOf, resolvePeople } from "#core/people/people";

const [cluster, login] = ["lisbon", "ana@example.com"];
const config = configSchema.parse({
  name: "test",
  aws: { account: "111111111111", region: "eu-west-1" },
  acceptEula: true,
  guard: { leaversPerHour: 3 },
  clusters: { lisbon: { endpoint: "https://lisbon.example.com" } },
  roles: {
    viewer: { access: ["read"], when: [{ group: "viewers" }] },
    pim: { access: ["volumes"], timeBound: true, when: [{ group: "pim" }] },
  },
});

const day = (n) => Date.UTC(2026, 0, 1 + n);
const groups = (...names) => ({ groups: names.map((name) => ({ name })) });
const [left, suspended, active] = ["left", "suspended", "active"].map((status) => ({ status }));
const okta = (said) => ({ ...said, source: "okta" });
const revoke = (revoked) => ({ source: OPERATOR, revoked });

/** Ana after one statement a day. */
function peopleAfter(statements) {
  const records = new Map();
  for (const [n, { source = "hr", ...said }] of statements.entries()) {
    const [key, facts] =
      source === OPERATOR
        ? [{ source, login }, [{ kind: "revoke", ...said, at: day(n), receivedAt: day(n) }]]
        : [
            { source, id: "1" },
            factsOf({ source, type: "test", time: day(n), id: "1", login, ...said }, day(n)),
          ];
    records.set(source, { ...key, facts: mergeFacts(records.get(source)?.facts ?? [], facts) });
  }
  return resolvePeople([...records.values()], day(statements.length));
}

/** Her account after a `leave` that the limit held, and what came `later`. */
function situationAfter(leave, later = [], { hired = groups("viewers"), releasedOn = [] } = {}) {
  const start = [{ ...active, ...hired }];
  const target = newTarget(config, accountsDue(config, peopleAfter(start).all[0], cluster)[0]);
  const [leaver] = peopleAfter([...start, leave]).all;
  const people = peopleAfter([...start, leave, ...later]);
  people.all[0].limitDecision = { ...newDecision(leaver, leaveOf(leaver), true, day(1)), releasedOn };
  const found = { ...target, kind: "ours", clusterAdminID: 2, authMethod: "Cluster" };
  return { config, cluster, username: login, people, found };
}

function outcomeOf(situation) {
  const { limited, correctedAsOf, step } = planAccount(situation);
  if (limited && step.do === "nothing") return "held";
  return correctedAsOf && step.id === 2 && step.do === "update" ? "corrected" : step.do;
}

test.for([
  ["the leave is repeated", left, [left], "held"],
  ["a suspension becomes a leave", suspended, [left], "held"],
  ["another source agrees", left, [okta(left)], "held"],
  ["another source says that she is active", left, [okta(active)], "held"],
  ["the source corrects it, and another still agrees", left, [okta(left), active], "held"],
  ["the source corrects it", left, [left, active], "corrected"],
  ["both sources correct it", left, [okta(left), active, okta(active)], "corrected"],
  ["a wrong end date is taken back", { endAt: day(0.5) }, [{ endAt: null }], "corrected"],
  [
    "the next export has another past end date",
    { ...active, endAt: day(0.5) },
    [{ ...active, endAt: day(1.5) }],
    "held",
  ],
  ["she leaves after the correction", left, [active, left], "remove"],
  ["she leaves after the correction, and returns", left, [active, left, active], "replace"],
  ["she is revoked", left, [revoke(true)], "remove"],
  ["she was revoked during the hold", left, [revoke(true), left, revoke(false), active], "replace"],
  ["a held absence lasts", { absent: true }, [], "held"],
  ["a held absence ends", { absent: true }, [active], "keep"],
])("after a hold, when %s", ([, leave, later, outcome]) => {
  expect(outcomeOf(situationAfter(leave, later))).toBe(outcome);
});

test("a return after approve is no correction", () => {
  expect(outcomeOf(situationAfter(left, [active], { releasedOn: [cluster] }))).toBe("replace");
});

test("a sweep's order does not release a held absence, and an operator's does", () => {
  const situation = situationAfter({ absent: true });
  const losses = planAccount(situation).losses.map(({ id }) => id);
  const by = (approved) => lossesOrdered(config, [withdrawal(config, losses, approved)]);
  expect([undefined, true].map((one) => outcomeOf({ ...situation, withdraw: by(one) }))).toEqual([
    "held",
    "remove",
  ]);
});

test("temporary access ends during a hold, and an account with nothing else is neither held nor counted", () => {
  const mixed = situationAfter(left, [groups("viewers")], { hired: groups("viewers", "pim") });
  expect(planAccount(mixed)).toMatchObject({ limited: true, step: { target: { access: ["read"] } } });
  const only = situationAfter(left, [], { hired: groups("pim") });
  expect([outcomeOf(only), limitedLeaver(only, planAccount(only))]).toEqual(["remove", undefined]);
});
