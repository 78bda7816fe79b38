import { expect, test } from "vitest";
import { rosterMessages } from "#cli/files/roster-messages";
import { isRepeat } from "#core/access/unchanged-rows";
import { urgentPart } from "#lib/sources/long-messages";
import { readMessage } from "#lib/sources/read-message";
import { configWith } from "./samples.ts";

const config = configWith({ sources: { hr: { format: "records", fields: { id: "id", email: "email" } } } });
const march = (day) => Date.UTC(2026, 2, day);

test("the last few rows of a long roster still count as some of many", () => {
  const rows = Array.from({ length: 102 }, (_, id) => JSON.stringify({ id, email: `p${id}@example.com` }));
  const read = (some) =>
    rosterMessages(some)
      .flatMap((body) => readMessage(body, { config, source: "hr" }))
      .map(({ statement }) => statement.bulk);
  expect(read(rows)).toEqual(Array(102).fill(true));
  expect(read(rows.slice(0, 2))).toEqual([undefined, undefined]);
});

test("a move between groups in a long message is applied whole, or not at all", () => {
  const about = (id, said) => ({ outcome: "applied", statement: { source: "okta", id, ...said } });
  const move = [false, true].map((member) => about("ana", { membership: { name: `${member}`, member } }));
  const joiners = Array.from({ length: 21 }, (_, n) => about(`${n}`, { status: "active" }));
  expect(urgentPart([...joiners, ...move])).toEqual(move.map(({ statement }) => statement));
  expect(urgentPart([...joiners.slice(1), ...move])).toBeUndefined();
});

test.each([
  ["comes later", { time: march(4) }, 1, true],
  ["has another department", { time: march(4), department: "Legal" }, 1, false],
  ["passes another source's fact", { time: march(4) }, 3, false],
  ["keeps its own time, whatever was said since", {}, 3, true],
  ["is older", { time: march(1) }, 0, false],
  ["has lost its date", { time: undefined }, 1, false],
])("whether a row repeats the last, if it %s", (_, change, othersDay, repeats) => {
  const statement = { source: "hr", id: "1", type: "record", department: "Sales", time: march(2) };
  const last = { statement, receivedAt: march(5), othersUntil: march(othersDay), rules: "a" };
  const row = { statement: { ...statement, ...change }, receivedAt: march(6) };
  expect(isRepeat(row, last, "a")).toBe(repeats);
  expect(isRepeat(row, last, "changed")).toBe(false);
});
