import { expect, test } from "vitest";
import { absence } from "#lib/sources/roster-notes";
import { at, configWith, outcomes, reasonFor, statementOf } from "./samples.ts";

const dates = { startDate: "Start", endDate: "End" };
const hr = (fields = dates, settings = {}, timeZone = "UTC") => ({
  source: "hr",
  config: configWith({
    timeZone,
    sources: { hr: { format: "records", fields: { id: "ID", email: "Email", ...fields }, ...settings } },
  }),
});
const row = (rest = {}) => ({ ID: "007", Email: "ana@example.com", ...rest });
const withStatus = { ...dates, status: "Status", department: "Dept", groups: "Groups" };

test.each([
  "2026-03-25",
  " 2026/3/25 ",
  "2026.03.25",
  "20260325",
  20260325,
  "2026-03-25-08:00",
  "2026-03-25 00:00:00",
  "2026-03-25T00:00:00.000Z",
  "25/03/2026",
  "3/25/2026 12:00:00 AM",
  "25.03.2026",
  "25-Mar-26",
  "25MAR2026",
  "25th March 2026",
  "Wednesday, March 25, 2026",
])("%s is the whole of 25 March in the configured zone", (date) => {
  expect(statementOf(row({ Start: date, End: date }), hr(dates, {}, "Asia/Kolkata"))).toMatchObject({
    startAt: at("2026-03-24T18:30:00Z"),
    endAt: at("2026-03-25T18:30:00Z"),
  });
});

test.each([
  ["Europe/Lisbon", "2026-03-29", "2026-03-29T00:00:00Z", "2026-03-29T23:00:00Z"],
  ["America/Havana", "2026-03-08", "2026-03-08T05:00:00Z", "2026-03-09T04:00:00Z"],
  ["America/Havana", "2026-11-01", "2026-11-01T04:00:00Z", "2026-11-02T05:00:00Z"],
  ["Pacific/Kiritimati", "2026-01-01", "2025-12-31T10:00:00Z", "2026-01-01T10:00:00Z"],
])("in %s, %s runs from %s to %s", (zone, date, start, end) => {
  expect(statementOf(row({ Start: date, End: date }), hr(dates, {}, zone))).toMatchObject({
    startAt: at(start),
    endAt: at(end),
  });
});

test("an end date with a time of day ends then", () => {
  expect(statementOf(row({ End: "2026-03-25 5:30 PM" }), hr()).endAt).toBe(at("2026-03-25T17:30:00Z"));
});

test.each(["", null, "0000-00-00", "NULL", "1900-01-01", "0001-01-01T00:00:00", "9999-12-31"])(
  "the end date %j makes no leaver",
  (End) => {
    expect(statementOf(row({ End }), hr())).toMatchObject({ status: "active", endAt: null });
  },
);

test.each(["10/05/2026", "10.05.2026", "25/03/26"])(
  "%s is rejected, naming the key that settles it",
  (End) => {
    expect(reasonFor(row({ End }), hr())).toMatch(/^End: .* ambiguous.*sources\.hr\.dateOrder/);
  },
);

test("dateOrder settles a date, and rejects one that contradicts it", () => {
  const start = (Start, dateOrder) => statementOf(row({ Start }), hr(dates, { dateOrder })).startAt;
  expect(start("10/05/2026", "day-first")).toBe(at("2026-05-10"));
  expect(start("10/05/26", "month-first")).toBe(at("2026-10-05"));
  expect(reasonFor(row({ Start: "3/25/2026" }), hr(dates, { dateOrder: "day-first" }))).toMatch(
    /not day-first/,
  );
});

test.each(["2026-02-30", "46106", "TBD", "########", "2026-03-25T25:00", "12/31/99", true])(
  "the end date %j is rejected",
  (End) => {
    expect(reasonFor(row({ End }), hr(dates, { dateOrder: "month-first" }))).toMatch(/^End: /);
  },
);

test("a missing end date is none only in a record that has its start date", () => {
  expect(statementOf(row({ Start: "2026-01-05" }), hr()).endAt).toBeNull();
  expect(statementOf(row(), hr())).not.toHaveProperty("endAt");
});

test("with neither a status nor an end date mapped, a record states no status and no time", () => {
  expect(statementOf(row(), hr({}))).toStrictEqual({
    source: "hr",
    id: "007",
    login: "ana@example.com",
    type: "record",
  });
});

test("configured status words come before the built-in ones", () => {
  const options = hr(withStatus, { statuses: { suspended: ["On Leave"], left: ["yes"] } });
  const status = (Status) => statementOf(row({ Status }), options).status;
  expect(["on leave", "YES", " ACTIVE ", 1, false, ""].map(status)).toEqual([
    "suspended",
    "left",
    "active",
    "active",
    "left",
    undefined,
  ]);
  expect(reasonFor(row({ Status: "Furlough" }), options)).toMatch(/"Furlough".*sources\.hr\.statuses/);
});

test("a blank department or list of groups clears it, and a missing one says nothing", () => {
  expect(statementOf(row({ Dept: " ", Groups: "" }), hr(withStatus))).toMatchObject({
    department: null,
    groups: [],
  });
  const { department, groups } = statementOf(row(), hr(withStatus));
  expect([department, groups]).toEqual([undefined, undefined]);
});

test.each([
  ["a; b;", ["a", "b"]],
  ["a, b", ["a", "b"]],
  ["a, old|b", ["a, old", "b"]],
  ["CN=a,OU=b", ["CN=a,OU=b"]],
  [["a, b"], ["a, b"]],
])("the groups %j are %j", (Groups, names) => {
  expect(statementOf(row({ Groups }), hr(withStatus)).groups.map(({ name }) => name)).toEqual(names);
});

test("a row needs its id, but not its email", () => {
  expect(statementOf(row({ Email: "N/A" }), hr())).not.toHaveProperty("login");
  expect(reasonFor(row({ ID: "" }), hr())).toMatch(/no ID/);
  expect(reasonFor(row({ ID: "1.23457E+11" }), hr())).toMatch(/spreadsheet rounded/);
  expect(reasonFor({ ID: "1", Mail: "ana@example.com" }, hr())).toMatch(/sources\.hr\.fields/);
});

test("a bad email, group or start date does not hold back a leaver", () => {
  const record = row({ Status: "Terminated", Email: "a\u0000", Groups: [[]], Start: "1/2/2020" });
  expect(statementOf(record, hr(withStatus))).toMatchObject({ id: "007", status: "left" });
});

test("keys match in another case, and along a dotted path", () => {
  const record = { " id ": 7, work: { Email: "A@example.com" }, changed: "2026-03-02T09:00:00+0100" };
  expect(statementOf({ data: [record] }, hr({ email: "work.email", time: "changed" }))).toMatchObject({
    id: "7",
    login: "a@example.com",
    time: at("2026-03-02T08:00:00Z"),
  });
});

test("BambooHR's Deleted is a leaver, its Created says nothing, and a value may be wrapped", () => {
  const hook = (action, fields) => ({ employees: [{ id: "1", action, fields }] });
  const bamboo = { source: "bamboohr" };
  expect(statementOf(hook("Deleted", []), bamboo)).toMatchObject({ id: "1", status: "left" });
  expect(outcomes(hook("Created", {}), bamboo)).toEqual(["irrelevant"]);
  expect(statementOf(hook("Updated", { Status: { value: "Inactive" } }), bamboo).status).toBe("left");
});

test("records with no source, or an unknown one, are rejected with the way out", () => {
  expect(reasonFor(row())).toMatch(/attribute source/);
  expect(reasonFor(row(), { source: "constructor" })).toMatch(/"constructor" under sources/);
});

test("an absence states nothing but itself, and needs a known version and source", () => {
  expect(statementOf(absence("007"), hr())).toStrictEqual({
    source: "hr",
    id: "007",
    type: "absent",
    absent: true,
  });
  expect(reasonFor({ ...absence("007"), version: 2 }, hr())).toMatch(/version 2/);
  expect(reasonFor(absence("007"), { source: "okta" })).toMatch(/source/);
});
