import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { documentsIn } from "#cli/files/json-pieces";
import { messagesIn } from "#cli/files/messages";
import { readRoster } from "#cli/files/read-roster";
import { decodeText } from "#lib/general/decode-text";
import { recordSource } from "#lib/sources/formats/hr-records";
import { config, sample } from "./samples.ts";

describe("text", () => {
  const text = "José, “O’Neil” – 5 €\nline two\n";

  test.each(["utf-8", "utf-16le", "utf-16be", "utf-32le", "windows-1252"])(
    "%s reads the same",
    (encoding) => {
      for (const addBOM of encoding === "utf-32le" ? [true] : [true, false]) {
        for (const end of ["\n", "\r\n", "\r"]) {
          expect(decodeText(iconv.encode(text.replaceAll("\n", end), encoding, { addBOM }))).toBe(text);
        }
      }
    },
  );

  test("a Windows-1252 line among UTF-8 garbles neither", () => {
    expect(decodeText(Buffer.concat([Buffer.from(text), iconv.encode("Zoë", "windows-1252")]))).toBe(
      `${text}Zoë`,
    );
  });

  test("a stray zero byte does not make a short file UTF-16", () => {
    expect(decodeText(Buffer.from("Authorised use only.\0\n"))).toBe("Authorised use only.\0\n");
  });

  test("UTF-16 with no mark is found in other scripts too", () => {
    const russian = "Только для сотрудников\n";
    expect(decodeText(iconv.encode(russian, "utf-16le"))).toBe(russian);
  });
});

describe("a roster", () => {
  const HEADER = "employee_id,name,email,department,groups,status,start_date,end_date";
  const ANA = "007,Ana,ana@example.com,Storage,admins,Active,2026-01-12,";
  const BEN = "008,Ben,ben@example.com,,,Terminated,2020-01-13,2026-03-31";
  const csv = (...lines) => `${lines.join("\n")}\n`;
  const clean = csv(HEADER, ANA, BEN);
  const read = (text, name = "roster") => readRoster("f", text, recordSource(config, name), config);
  const readings = (text) => read(text).entries.map(({ reading }) => reading);
  const summary = (text, name) =>
    read(text, name).entries.map(({ line, reading }) => [line, reading.statement?.id ?? reading.reason]);

  test.each(
    Object.entries({
      semicolons: clean.replaceAll(",", ";"),
      tabs: clean.replaceAll(",", "\t"),
      bars: clean.replaceAll(",", "|"),
      "Excel's sep line": `sep=;\n${clean.replaceAll(",", ";")}`,
      "a title": `[Confidential] "Staff" list; by email, name\n\n${clean}`,
      "empty rows": csv("", HEADER, ",,,,,,,", ANA, "", "  ", BEN, ",,,"),
      "another header case": csv(HEADER.toUpperCase().replaceAll("_", " "), ANA, BEN),
      "stray spaces": clean.replaceAll(",", " ,\u00a0"),
      "quotes and spaces": clean.replace(/[^,\n]+/g, ' "$&" '),
      "an empty first column": clean.replace(/^(?=.)/gm, ","),
      "a delimiter after each row": csv(HEADER, `${ANA},`, `${BEN},`),
      "no delimiter before an empty end date": csv(HEADER, ANA.slice(0, -1), BEN),
      "no last line end": clean.trim(),
      "a repeated header": csv(HEADER, ANA, HEADER, BEN),
      "guarded zeros": clean.replace("007", '="007"').replace("008", "'008"),
    }),
  )("with %s reads the same as a clean one", (_, text) => {
    expect(readings(clean).map(({ statement }) => statement.status)).toEqual(["active", "left"]);
    expect(readings(text)).toEqual(readings(clean));
  });

  test("bad rows are reported by line, and the rows around them are read", () => {
    const row = (id, name) => ANA.replace("007", id).replace("Ana", name);
    const text = csv(
      "Staff",
      HEADER,
      row("1", '"Two\nlines"'),
      "",
      row("2", '"Open'),
      row("3", 'Al "Bo" Cy'),
      row("4", "Silva, Ana"),
      row("5", '"Silva, Ana"'),
      "Total: 5",
      row("", "Ana"),
      row("6", '"Open'),
      BEN,
    );
    expect(summary(text)).toEqual([
      [3, "1"],
      [6, expect.stringMatching(/quote opens/)],
      [7, "3"],
      [8, expect.stringMatching(/9 cells and the header 8/)],
      [9, "5"],
      [10, expect.stringMatching(/1 of the header's 8/)],
      [11, expect.stringMatching(/no employee_id/)],
      [12, expect.stringMatching(/quote opens/)],
      [13, "008"],
    ]);
  });

  test("a file cut short does not clear the last row's end date", () => {
    expect(summary(clean.slice(0, -12))[1]).toEqual([3, expect.stringMatching(/cut short/)]);
  });

  test("two rows that disagree about one id are both rejected, and two that agree are not", () => {
    const both = expect.stringMatching(/Lines 2 and 4 have the same id/);
    expect(summary(csv(HEADER, ANA, BEN, ANA.replace("Active", "Inactive"), BEN))).toEqual([
      [2, both],
      [3, "008"],
      [4, both],
      [5, "008"],
    ]);
  });

  test("a header that would hide leavers is refused, and a lesser gap is a warning", () => {
    expect(() => read(clean.replace("end_date", "last_day"))).toThrow(
      /f:1: .*"end_date".*fields\.endDate.*"last_day"/,
    );
    expect(() => read(clean.replace("groups", "Status"))).toThrow(/"status" twice/);
    expect(() => read(csv(ANA, BEN))).toThrow(/no header has the columns "employee_id"/);
    expect(read(clean.replace("groups", "teams")).warnings).toEqual([
      expect.stringMatching(/no column "groups"/),
    ]);
  });

  test("JSON gives each record's line, in a report, a list or one on each line", () => {
    const report = sample("hr/workday-report.json");
    const [kofi, lena] = report.Report_Entry.map((record) =>
      JSON.stringify({ ...record, x: ['"],', { y: [] }] }),
    );
    const bad = expect.stringMatching(/JSON/);
    expect(summary(JSON.stringify(report, null, 2), "workday")).toEqual([
      [3, "20502"],
      [13, "19877"],
    ]);
    expect(summary(`[\n${kofi},\n7,\n\n${lena}]`, "workday")).toEqual([
      [2, "20502"],
      [3, bad],
      [5, "19877"],
    ]);
    expect(summary(csv("{oops", kofi, "", lena), "workday")).toEqual([
      [1, bad],
      [2, "20502"],
      [4, "19877"],
    ]);
    expect(summary(`[\n${kofi}\n`, "workday")).toEqual([[1, bad]]);
  });

  test("a JSON record keeps only its mapped fields, and a key that no record has is a warning", () => {
    const { entries, warnings } = read('{"Employee_ID":"1","Active_Status":"1","Salary":9}', "workday");
    expect(entries[0].record).toBe('{"Employee_ID":"1","Active_Status":"1"}');
    expect(warnings).toContainEqual(expect.stringMatching(/"Termination_Date"/));
  });
});

describe("an event file", () => {
  const messagesOf = (text) => messagesIn(documentsIn(text));
  const event = { type: "leaver", person: { id: "E1" } };
  const [line, pretty] = [JSON.stringify(event), JSON.stringify(event, null, 2)];

  test("each document is one message, as it was written", () => {
    expect(messagesOf(`${pretty}\n`)).toEqual([{ line: 1, text: `${pretty}\n` }]);
    expect(messagesOf(`${pretty}\n${pretty}`)).toEqual([
      { line: 1, text: pretty },
      { line: 7, text: pretty },
    ]);
    expect(messagesOf(`${line}\n\noops\n${line}\n`).map(({ line }) => line)).toEqual([1, 3, 4]);
    expect(messagesOf(pretty.slice(0, -1))).toHaveLength(1);
  });

  test("a list too long for one message goes in parts, and loses nothing", () => {
    const events = Array.from({ length: 10_001 }, (_, id) => ({ ...event, id }));
    const messages = messagesOf(JSON.stringify(events));
    expect(messages).toHaveLength(101);
    expect(messages.flatMap(({ text }) => JSON.parse(text))).toEqual(events);
  });
});
