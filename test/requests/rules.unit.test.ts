import { describe, expect, test } from "vitest";
import { needsWatch } from "#core/access/kept-out";
import { rolesOn } from "#core/access/policy";
import {
  addRequested,
  asOfNow,
  decide,
  newRequest,
  stateOf,
  withNew,
  worthKeeping,
} from "#core/access/requests";
import { configSchema } from "#core/environment/config";
import { factsOf } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import { resolvePeople } from "#core/people/people";
import { DAY, HOUR, MINUTE } from "#lib/general/time";
import { EMERGENCY } from "./policy.ts";

const T = Date.UTC(2026, 5, 1);
const file = (emergency, more = {}) => ({
  name: "test",
  aws: { account: "111111111111", region: "eu-west-1" },
  acceptEula: true,
  clusters: {
    lisbon: { endpoint: "https://lisbon.example.com" },
    porto: { endpoint: "https://porto.example.com" },
  },
  roles: { emergency },
  ...more,
});
const configWith = (onRequest = {}, more = {}) =>
  configSchema.parse(file({ ...EMERGENCY, onRequest: { ...EMERGENCY.onRequest, ...onRequest } }, more));
const config = configWith();

const VIEWERS = { name: "storage-viewers" };
const LEADS = { name: "storage-leads" };
const joins = (id, groups, more = {}) => ({
  id,
  login: `${id}@example.com`,
  status: "active",
  groups,
  time: T - DAY,
  ...more,
});
const STAFF = [
  joins("ana", [VIEWERS], { employeeId: "E1", department: "Storage" }),
  joins("bo", [LEADS]),
  joins("cy", []),
];

/** Everyone by id, after some more statements. Each arrives at its own time unless it says otherwise. */
function staff(later = [], now = T) {
  const records = new Map();
  for (const { receivedAt, ...said } of [...STAFF, ...later]) {
    const facts = factsOf({ source: "okta", type: "test", ...said }, receivedAt ?? said.time);
    records.set(said.id, {
      source: "okta",
      id: said.id,
      facts: mergeFacts(records.get(said.id)?.facts ?? [], facts),
    });
  }
  const people = resolvePeople([...records.values()], now);
  return Object.fromEntries([...records.keys()].map((id) => [id, people.byRecord(`okta/id/${id}`)]));
}

const { ana, bo, cy } = staff();
const TERMS = { role: "emergency", seconds: 7200, reason: "INC-1" };
const ask = (terms = {}, under = config, who = ana) =>
  newRequest(under, who, { ...TERMS, ...terms }, "r1", { at: T });
const act = (request, decision, actor, at = T + MINUTE, under = config) =>
  decide(under, request, decision, { actor, requester: ana }, { at });
const approved = act(ask(), "approve", bo);
const END = T + MINUTE + 2 * HOUR;

function rolesAt(now, requests, { later = [], under = config, cluster = "lisbon" } = {}) {
  const person = staff(later, now).ana;
  addRequested(under, person, requests, now);
  return rolesOn(under, person, cluster).map(({ grant }) => grant.request);
}

describe("asking", () => {
  test.each([
    [{ role: "toString" }, ana, "no role toString to request. These can be requested: emergency"],
    [{ seconds: 14_401 }, ana, "at most 4 h"],
    [{ cluster: "faro" }, ana, "Its clusters are: lisbon, porto"],
    [{}, cy, "It is for: group storage-viewers"],
    [{}, staff([{ id: "ana", status: "suspended", time: T - 1 }]).ana, "suspended, says okta"],
  ])("%j is refused with the cause", (terms, who, cause) => {
    expect(() => ask(terms, config, who)).toThrow(cause);
  });

  test("gives nothing until it is approved, unless the role has no approvers", () => {
    const under = configWith({ approvers: undefined });
    expect([rolesAt(T, [ask()]), rolesAt(T, [ask({}, under)], { under })]).toEqual([[], ["r1"]]);
  });

  test("ends after a day without an answer", () => {
    expect([T + DAY - 1, T + DAY].map((now) => stateOf(asOfNow(config, ask(), ana, now)))).toEqual([
      "pending",
      "ended",
    ]);
    expect(() => act(ask(), "approve", bo, T + DAY)).toThrow("has ended");
  });

  test("cannot fill the table, and tidying drops nothing that is open or unaudited", () => {
    expect(() => withNew(Array(10).fill(ask()), ask())).toThrow("10 open requests");
    const ended = act(ask(), "end", ana);
    const closed = { ...ended, announced: "ended" };
    expect(worthKeeping([approved, ended, closed], T + 8 * DAY)).toEqual([approved, ended]);
    const many = Array.from({ length: 99 }, () => ({ ...closed }));
    expect(worthKeeping(many, T + HOUR)).toHaveLength(40);
  });
});

describe("deciding", () => {
  test("is for approvers who are at work, though the requester may end it", () => {
    const left = staff([{ id: "bo", status: "left", time: T - 1 }]).bo;
    for (const decision of ["approve", "deny", "end"])
      for (const actor of [cy, left]) expect(() => act(ask(), decision, actor)).toThrow("not an approver");
    expect([ana, bo].map((actor) => stateOf(act(approved, "end", actor)))).toEqual(["ended", "ended"]);
  });

  test.each([
    ["her mailbox", { mail: "ana@example.com" }, {}],
    ["her employee number", { employeeId: "E1" }, {}],
    ["her username", { login: "ana@example.org" }, { username: "localPart" }],
  ])("is not for a second user with %s", (_, shared, more) => {
    const { second } = staff([joins("second", [LEADS], shared)]);
    expect(() => act(ask(), "approve", second, T, configWith({}, more))).toThrow("their own request");
  });

  test("happens once", () => {
    for (const decision of ["approve", "deny"])
      expect(() => act(approved, decision, bo)).toThrow("already approved");
    expect(() => act(act(approved, "end", ana), "approve", bo)).toThrow("has ended");
  });
});

describe("an approved request", () => {
  test("runs from the approval to its end, which is the person's next date", () => {
    expect([rolesAt(END - 1, [approved]), rolesAt(END, [approved])]).toEqual([["r1"], []]);
    const person = staff().ana;
    addRequested(config, person, [approved, { ...approved, seconds: 60 }], T + MINUTE);
    expect(person.nextDate).toBe(T + 2 * MINUTE);
  });

  test("is for its cluster alone", () => {
    const requests = [act(ask({ cluster: "porto" }), "approve", bo)];
    expect(["lisbon", "porto"].map((cluster) => rolesAt(T + HOUR, requests, { cluster }))).toEqual([
      [],
      ["r1"],
    ]);
  });

  test("is shortened by a lower maxHours", () => {
    expect(rolesAt(T + HOUR + MINUTE, [approved], { under: configWith({ maxHours: 1 }) })).toEqual([]);
  });

  const at = (minutes, said) => ({ id: "ana", time: T + minutes * MINUTE, ...said });
  const member = (is) => ({ membership: { ...VIEWERS, member: is } });
  test.each([
    ["a suspension", [at(2, { status: "suspended" }), at(3, { status: "resumed" })]],
    ["a removal from the group", [at(2, member(false)), at(3, member(true))]],
    ["a list without the group", [at(2, { groups: [] }), at(3, { groups: [VIEWERS] })]],
  ])("does not come back after %s is undone", (_, later) => {
    expect(rolesAt(T + HOUR, [approved], { later })).toEqual([]);
  });

  test("ends with a department, if that is what let the person ask", () => {
    const under = configWith({ from: [{ department: "storage" }] });
    const moves = [at(2, { department: "Sales" }), at(3, { department: "Storage" })];
    expect([[], moves].map((later) => rolesAt(T + HOUR, [approved], { later, under }))).toEqual([["r1"], []]);
  });

  test.each([
    ["a restated list", [at(2, { groups: [VIEWERS, LEADS] }), at(3, { groups: [VIEWERS] })]],
    ["a rename", [at(2, { login: "ana.costa@example.com" })]],
    [
      "a stale removal that arrives late",
      [at(-2 * 24 * 60, { ...member(false), receivedAt: T + 2 * MINUTE })],
    ],
    ["a removal that was undone before it", [at(-9, member(false)), at(-8, member(true))]],
  ])("outlasts %s", (_, later) => {
    expect(rolesAt(T + HOUR, [approved], { later })).toEqual(["r1"]);
  });
});

test("those who may ask or approve are watched, so that a sync looks them up", () => {
  expect([ana, bo, cy].map((person) => needsWatch(config, person))).toEqual([true, true, false]);
});

test("a role needs `when` or `onRequest`", () => {
  for (const when of [undefined, []])
    expect(configSchema.safeParse(file({ access: ["read"], when })).error.issues[0].path).toEqual([
      "roles",
      "emergency",
      "when",
    ]);
});
