import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { describeReading, isoTime } from "#cli/files/describe-reading";
import { entriesIn } from "#cli/files/entries";
import { config, read, sample, sampleFiles, sourceOf } from "./samples.ts";

const table = readFileSync("events/README.md", "utf8")
  .split("\n")
  .filter((line) => /^\| `\w+\/[^`]/.test(line))
  .map((line) =>
    line
      .split("|")
      .map((cell) => cell.trim().replaceAll("`", ""))
      .slice(1, -1),
  );

test("the README's table lists every sample and no other file", () => {
  expect(new Set(table.map(([file]) => file))).toEqual(new Set(sampleFiles));
});

test.each(sampleFiles)("%s is read as the README says", (file) => {
  const rows = entriesIn(`events/${file}`, config, sourceOf(file)).entries.map(({ reading }) => {
    const { source = "", id = "", login = "", time } = reading.statement ?? {};
    return [file, reading.outcome, source, id, login, time ? isoTime(time) : "", describeReading(reading)];
  });
  expect(rows).toEqual(table.filter((row) => row[0] === file));
});

test("naming an HR source changes the reading of no other sample", () => {
  for (const file of sampleFiles.filter((file) => !sourceOf(file))) {
    expect(entriesIn(`events/${file}`, config, "workday")).toEqual(entriesIn(`events/${file}`, config));
  }
});

test.each(["hr/workday-report.json", "hr/bamboohr-fields-updated.json"])(
  "%s reads the same from the queue as from a file",
  (file) => {
    const { entries } = entriesIn(`events/${file}`, config, sourceOf(file));
    expect(read(sample(file), { source: sourceOf(file) })).toEqual(entries.map(({ reading }) => reading));
  },
);
