import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { utils, write } from "@e965/xlsx";
import { afterAll, describe, expect, test } from "vitest";
import { entriesIn } from "#cli/files/entries";
import { MOST_FILE_BYTES, MOST_LINES, MOST_ROWS } from "#cli/files/file-limits";
import { unzip } from "#cli/files/workbooks/zip";
import { at, config } from "./samples.ts";

const folder = mkdtempSync(join(tmpdir(), "workbook-"));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}
const entries = (file) => entriesIn(file, config, "roster").entries;

const HEADER = ["employee_id", "email", "status", "start_date", "end_date"];
const number = (v, z = "General") => ({ t: "n", v, z });
const row = (id, end = "") => [id, "uma.reis@example.com", "Active", "", end];

function workbook(sheets, properties = {}) {
  const book = { ...utils.book_new(), Workbook: properties };
  for (const [name, rows] of Object.entries(sheets))
    utils.book_append_sheet(book, utils.aoa_to_sheet(rows), name);
  return write(book, { type: "buffer", bookType: "xlsx", compression: true });
}
const entriesOf = (sheets, properties) => entries(saved("staff.xlsx", workbook(sheets, properties)));
const readingOf = (cells, properties) => entriesOf({ Staff: [HEADER, cells] }, properties)[0].reading;

describe("a workbook", () => {
  test("is read below its title and behind a cover sheet, with the sheet's row numbers", () => {
    const sheets = { Cover: [["Confidential"]], Staff: [["Staff by email"], [], HEADER, row("W7")] };
    expect(entriesOf(sheets)).toMatchObject([{ line: 4, reading: { statement: { id: "W7" } } }]);
  });

  test.each([
    [number(412, "00000"), "00412"],
    [number(412, '"W-"0000'), "W-0412"],
    [number(412), "412"],
    [number(123456789012), "123456789012"],
    ["00412", "00412"],
  ])("gives the id %j as the cell displays it", (cell, id) => {
    expect(readingOf(row(cell)).statement.id).toBe(id);
  });

  test.each(["dd/mm/yyyy", "m/d/yy", "d-mmm", "[$-816]d \\d\\e mmmm"])(
    "knows a date that is shown as %s",
    (format) => {
      expect(readingOf(row("W7", number(46117, format))).statement.endAt).toBe(at("2026-04-06"));
    },
  );

  test("keeps a date's time, and counts from 1904 where the file says so", () => {
    expect(readingOf(row("W7", number(46117.75, "m/d/yy h:mm"))).statement.endAt).toBe(
      at("2026-04-05T18:00Z"),
    );
    const from1904 = { WBProps: { date1904: true } };
    expect(readingOf(row("W7", number(44655, "m/d/yy")), from1904).statement.endAt).toBe(at("2026-04-06"));
  });

  test.each([
    [row(number(1234567890123456000)), /a spreadsheet rounded/],
    [row("W7", number(46117)), /Format the column as a date/],
    [row("W7", { t: "e", v: 0x17 }), /end_date: "#REF!"/],
    [row("W7", { t: "n", f: "A1" }), /NOT_CALCULATED/],
  ])("rejects row %# and does not guess", (cells, reason) => {
    expect(readingOf(cells).reason).toMatch(reason);
  });

  test("with two sheets of people is refused, unless one is hidden", () => {
    const sheets = { Staff: [HEADER, row("W1")], Leavers: [HEADER, row("W7")] };
    expect(() => entriesOf(sheets)).toThrow(/"Staff" and "Leavers" both have the header/);
    expect(entriesOf(sheets, { Sheets: [{ Hidden: 0 }, { Hidden: 1 }] })).toHaveLength(1);
  });

  test("that is cut short is refused", () => {
    const file = saved("cut.xlsx", workbook({ Staff: [HEADER, row("W7")] }).subarray(0, -200));
    expect(() => entries(file)).toThrow(/damaged or has a password. Save it as CSV/);
  });

  test("is measured by what it unpacks to", () => {
    const bytes = workbook({ Staff: Array(100).fill(["x".repeat(10_000)]) });
    expect(bytes.length).toBeLessThan(100_000);
    expect(unzip(bytes, 500_000)).toBeUndefined();
    expect([...unzip(bytes, 2_000_000).keys()]).toContain("xl/workbook.xml");
  });
});

describe("limits", () => {
  test.each(["staff.csv", "events.jsonl"])("%s is refused by its size", (name) => {
    const file = saved(name, "");
    truncateSync(file, MOST_FILE_BYTES + 1);
    expect(() => entries(file)).toThrow(`${name}: the file is over the limit of 200 MB.`);
  });

  test.each([
    ["list.json", () => JSON.stringify(Array(MOST_ROWS + 1).fill({})), "500,000 rows"],
    [
      "report.json",
      () => JSON.stringify({ data: Array(MOST_ROWS + 1).fill({ employee_id: 1, email: "" }) }),
      "500,000 rows",
    ],
    ["events.jsonl", () => "{}\n".repeat(MOST_ROWS + 2), "500,000 rows or events"],
    ["blank.csv", () => `${HEADER}${"\n".repeat(MOST_LINES + 1)}`, "10,000,000 lines"],
  ])("%s is refused by its length", (name, content, limit) => {
    expect(() => entries(saved(name, content()))).toThrow(`over the limit of ${limit}`);
  });
});
