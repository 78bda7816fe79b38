import { expect, test } from "vitest";
import { at, configWith, outcomes, reasonFor, statementOf } from "./samples.ts";

const email = "ana.silva@example.com";
const event = (type, person = {}, rest = {}) => ({ type, person: { id: "E1", email, ...person }, ...rest });
const lisbon = { config: configWith({ timeZone: "Europe/Lisbon" }) };

test("a joiner states everything that it carries", () => {
  const person = {
    email: " Ana.Silva@Example.com ",
    name: "Ana",
    department: "Storage",
    groups: ["a", { id: "7" }],
  };
  const rest = { id: "evt-1", time: "2026-03-02T09:00:00Z", source: "hr" };
  expect(statementOf(event("joiner", person, rest))).toStrictEqual({
    source: "hr",
    id: "E1",
    login: email,
    spelling: "Ana.Silva@Example.com",
    time: at("2026-03-02T09:00:00Z"),
    eventId: "evt-1",
    type: "joiner",
    status: "active",
    name: "Ana",
    department: "Storage",
    groups: [{ name: "a" }, { id: "7" }],
  });
});

test.each([
  ["mover", undefined],
  ["leaver", "left"],
  [" Leaver", "left"],
  ["suspend", "suspended"],
  ["resume", "resumed"],
])("a %s with only an id has the status %s and says nothing else", (type, status) => {
  const expected = { source: "native", id: "1042", type: type.trim().toLowerCase(), status };
  expect(statementOf({ type, person: { id: 1042 } })).toEqual(expected);
});

test("the source is the event's, then the attribute's, in any letter case", () => {
  expect(statementOf(event("mover", {}, { source: "HR" }), { source: "other" }).source).toBe("hr");
  expect(statementOf(event("mover"), { source: "workday" }).source).toBe("workday");
});

test("no event can claim the operator's source", () => {
  expect(reasonFor(event("resume", {}, { source: " Operator" }))).toMatch(/kept for revoke/);
  expect(reasonFor(event("resume"), { source: "operator" })).toMatch(/kept for revoke/);
});

test.each([
  [event("joiner", { email: undefined }), /needs person.email/],
  [event("quit"), /type is "quit". Use one of joiner/],
  [{ type: "leaver", person: {} }, /id or email/],
  [{ type: "leaver", person: { email: "a\nb" } }, /control character/],
  [{ type: "leaver", person: { id: 2 ** 60 } }, /person.id must be text/],
  [event("joiner", { email: "a\ud800@example.com" }), /control character/],
  [event("joiner", { email: "a".repeat(255) }), /longer than 254/],
  [event("joiner", { id: "1".repeat(257) }), /longer than 256/],
  [event("mover", { groups: "admins" }), /must be a list/],
  [event("mover", { groups: Array(1001).fill("g") }), /over 1000 groups/],
  [event("mover", { groups: Array(500).fill("g".repeat(250)) }), /100000 bytes/],
  [event("mover", {}, { effectiveAt: "soon" }), /effectiveAt: "soon" is not a date/],
  [event("joiner", {}, { expiresAt: "" }), /expiresAt/],
  [event("joiner", {}, { expiresAt: "2026-02-30" }), /expiresAt/],
  [event("joiner", {}, { expiresAt: "03/04/2026" }), /ambiguous/],
])("bad event %# is rejected with the field and the cause", (payload, reason) => {
  expect(reasonFor(payload)).toMatch(reason);
});

test.each(["leaver", "suspend"])("bad optional fields do not hold back a %s", (type) => {
  const person = { email: { a: 1 }, name: [], department: true, groups: 5 };
  const statement = statementOf(event(type, person, { time: "yesterday", id: {} }));
  expect(Object.keys(statement).sort()).toEqual(["id", "source", "status", "type"]);
  expect(statementOf(event(type, { id: [] })).login).toBe(email);
});

test("a login need not be an address", () => {
  expect(statementOf({ type: "leaver", person: { email: "Admin" } }).login).toBe("admin");
});

test("a bare date starts a joiner's day, and ends a leaver's and an expiry's", () => {
  const dates = { effectiveAt: "2026-07-01", expiresAt: "2026-07-31" };
  expect(statementOf(event("joiner", {}, dates), lisbon)).toMatchObject({
    effectiveAt: at("2026-06-30T23:00:00Z"),
    expiresAt: at("2026-07-31T23:00:00Z"),
  });
  expect(statementOf(event("leaver", {}, dates), lisbon).effectiveAt).toBe(at("2026-07-01T23:00:00Z"));
});

test("a leaver dated by its day alone comes after that day's other events", () => {
  expect(statementOf(event("leaver", {}, { time: "2026-03-02" })).time).toBe(at("2026-03-03T00:00:00Z"));
});

test("an explicit null effectiveAt is passed on, and expires_at is not overlooked", () => {
  const statement = statementOf(
    event("mover", {}, { effectiveAt: null, expires_at: "2026-07-01T00:00:00Z" }),
  );
  expect(statement).toMatchObject({ effectiveAt: null, expiresAt: at("2026-07-01T00:00:00Z") });
});

test("one bad entry in a list does not stop the others", () => {
  expect(outcomes([event("joiner"), 7, {}, event("leaver")])).toEqual([
    "applied",
    "rejected",
    "rejected",
    "applied",
  ]);
});
