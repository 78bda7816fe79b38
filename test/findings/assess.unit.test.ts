import { describe, expect, test } from "vitest";
import { ClusterState } from "#core/access/cluster-state";
import { accountsDue, newTarget } from "#core/access/due";
import { surveyCluster } from "#core/access/survey";
import { configSchema } from "#core/environment/config";
import { factsOf } from "#core/facts/facts";
import { assess } from "#core/findings/assess";
import { findingId, raise, upToDate } from "#core/findings/finding";
import { resolvePeople } from "#core/people/people";
import { snapshotOf } from "../support/snapshot.ts";

const NOW = Date.UTC(2026, 5, 1);
const ago = (minutes) => NOW - minutes * 60_000;
const cluster = "lisbon";
const ANA = "ana@example.com";
const config = configSchema.parse({
  name: "test",
  aws: { account: "111111111111", region: "eu-west-1" },
  acceptEula: true,
  clusters: { lisbon: { endpoint: "https://lisbon.example.com" } },
  roles: {
    admin: { access: ["administrator"], when: [{ group: "admins" }] },
    viewer: { access: ["read"], when: [{ group: "viewers" }] },
  },
});

const said = (minutes, statement) =>
  factsOf(
    { source: "hr", id: "E1", login: ANA, type: "test", time: ago(minutes), ...statement },
    ago(minutes),
  );
const peopleOf = (facts) => resolvePeople([{ source: "hr", id: "E1", facts }], NOW);
const hired = (more) => said(600, { status: "active", groups: [{ name: "admins" }], ...more });

/** What is found while Ana still has the account that `before` gave her, and `later` has come since. */
function found({ before = hired(), later = [], listed = {}, problem = undefined, ...more }) {
  const then = resolvePeople([{ source: "hr", id: "E1", facts: before }], ago(600));
  const entry = { cluster, id: 2, ...newTarget(config, accountsDue(config, then.all[0], cluster)[0]) };
  const stored = { entries: [entry], claims: [] };
  const admins = [{ ...entry, clusterAdminID: 2, authMethod: "Cluster", ...listed }];
  const state = new ClusterState(config, problem ? { problem } : { admins }, stored);
  const people = peopleOf([...before, ...later]);
  const accounts = state.admins.map((admin) => state.accountOf(admin));
  const wanted = accountsDue(config, people.all[0], cluster);
  const survey = surveyCluster(config, people, { cluster, problem, state, accounts, ...stored, wanted });
  return assess(snapshotOf(config, people, [survey], NOW, more));
}

const kindsOf = (situation) => found(situation).map(({ severity, kind }) => `${severity} ${kind}`);
const OVERDUE = ["critical removal-overdue"];
const failed = [{ cluster, username: ANA, since: NOW, failure: "refused" }];

describe.each([
  ["a leaver", (minutes) => ({ later: said(minutes, { status: "left" }) })],
  ["a mover", (minutes) => ({ later: said(minutes, { groups: [{ name: "viewers" }] }) })],
  ["an end date", (minutes) => ({ before: hired({ endAt: ago(minutes) }) })],
  ["an expiry", (minutes) => ({ before: hired({ expiresAt: ago(minutes) }) })],
])("access that %s ends", (_, since) => {
  test("is overdue after five minutes, and not before", () => {
    expect([kindsOf(since(4)), kindsOf(since(6))]).toEqual([[], OVERDUE]);
  });

  test("is overdue at once after a failed try, or on a cluster that gives no list", () => {
    expect(kindsOf({ ...since(0), pending: failed })).toEqual(OVERDUE);
    const problem = { kind: "unreachable", cluster, detail: "no reply" };
    expect(kindsOf({ ...since(0), problem })).toEqual(["critical unreachable", ...OVERDUE]);
  });
});

test("access that was raised by hand is overdue five minutes after a sweep saw it", () => {
  const raised = { listed: { access: ["administrator", "supportAdmin"] } };
  const seen = (minutes) => ({ ...raised, pending: [{ cluster, username: ANA, since: ago(minutes) }] });
  expect([kindsOf(raised), kindsOf(seen(4)), kindsOf(seen(6))]).toEqual([[], [], OVERDUE]);
});

test("a restated move does not put off a removal that a sweep has seen", () => {
  const later = [60, 1].flatMap((minutes) => said(minutes, { groups: [] }));
  expect(kindsOf({ later, pending: [{ cluster, username: ANA, since: ago(58) }] })).toEqual(OVERDUE);
});

test("an old failure is no finding once nothing is due", () => {
  expect(kindsOf({ pending: failed })).toEqual([]);
});

describe("events", () => {
  const events = (queues, more = {}) => ({
    events: {
      queues: { events: 0, "events-dlq": 0, rejected: 0, ...queues },
      delayed: [],
      rejected: [],
      ...more,
    },
  });
  const delayed = [{ id: "1", receivedAt: ago(6) }];

  test.each([
    ["has waited five minutes", events({ events: 1 }, { delayed })],
    ["is a dead letter", events({ "events-dlq": 1 })],
    ["waits while intake finishes none", events({ events: 1 }, { idleForMs: 10_000 })],
  ])("have stalled if one %s", (_, situation) => {
    expect(kindsOf(situation)).toEqual(["critical events-stalled"]);
  });

  test("have not stalled while they move, or once the queues are empty", () => {
    expect([kindsOf(events({ events: 900 })), kindsOf(events({}, { delayed }))]).toEqual([[], []]);
  });

  test("that could not be looked at leave the last sweep's findings standing", () => {
    const recorded = found(events({ "events-dlq": 1 }));
    expect([kindsOf({ recorded }), kindsOf({ recorded, ...events({}) })]).toEqual([
      ["critical events-stalled"],
      [],
    ]);
  });
});

test("an order is overdue after five minutes, or after a failed try", () => {
  const order = (minutes) => ({
    orders: [{ kind: "rotate", cluster, username: ANA, cause: { at: ago(minutes) } }],
  });
  expect([kindsOf(order(4)), kindsOf(order(6)), kindsOf({ ...order(0), pending: failed })]).toEqual([
    [],
    ["warning order-overdue"],
    ["warning order-overdue"],
  ]);
});

test("what is critical comes first, and a finding keeps the time at which it was first seen", () => {
  const unreadable = [{ pk: "claim", sk: "x", reason: "It is damaged." }];
  const recorded = found({ unreadable }).map((one) => ({ ...one, firstSeen: "2026-01-01T00:00:00Z" }));
  expect(found({ unreadable, recorded, later: said(6, { status: "left" }) })).toMatchObject([
    { kind: "removal-overdue", firstSeen: "2026-06-01T00:00:00Z", actions: [["sweep"]] },
    { kind: "item-unreadable", firstSeen: "2026-01-01T00:00:00Z" },
  ]);
});

test("a login is one argument of an action, whatever it holds", () => {
  const login = "a b'; rm -rf@example.com";
  const { actions, id } = raise("suspension-ended", { login, source: "hr", suspendedAt: 0, receivedAt: 0 });
  expect(actions).toEqual([
    ["revoke", login],
    ["dismiss", id, "--reason", "TEXT"],
  ]);
});

test("a stored finding of a kind that a later release added still needs attention", () => {
  const stored = { kind: "from-the-future", detail: "Something is wrong." };
  expect(upToDate(stored)).toMatchObject({ id: findingId(stored), severity: "warning", actions: [] });
});
