import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CFB, utils, write } from "@e965/xlsx";
import iconv from "iconv-lite";
import { afterAll, describe, expect, test } from "vitest";
import { entriesIn } from "#cli/files/entries";
import { readTable } from "#cli/files/read-table";
import { unzip } from "#cli/files/workbooks/zip";
import { at, configWith } from "./samples.ts";

const fields = { id: "id", email: "email", groups: "groups", status: "status", endDate: "end" };
const config = configWith({
  timeZone: "UTC",
  sources: { hr: { format: "records", dateOrder: "day-first", fields } },
});
const HEADER = Object.values(fields);

const folder = mkdtempSync(join(tmpdir(), "formats-"));
afterAll(() => rmSync(folder, { recursive: true }));

// The name tells nothing, since report tools call every format .xls.
const file = join(folder, "staff.xls");
function read(content) {
  writeFileSync(file, content);
  const { entries, warnings } = entriesIn(file, config, "hr");
  return { warnings, rows: entries.map(({ reading }) => reading.statement ?? reading.reason) };
}

const person = (id, status = "Active", end = "") => [id, "uma@example.com", "storage", status, end];

function workbook(bookType, rows, { sheet = {}, ...options } = {}) {
  const book = utils.book_new(Object.assign(utils.aoa_to_sheet([HEADER, ...rows]), sheet), "Staff");
  return write(book, { type: "buffer", bookType, ...options });
}

/** The same archive, with each of its XML files changed. */
function edited(zip, change) {
  const archive = CFB.utils.cfb_new();
  for (const [name, bytes] of unzip(zip, 1e9))
    CFB.utils.cfb_add(archive, name, Buffer.from(change(String(bytes))));
  return CFB.write(archive, { fileType: "zip", type: "buffer" });
}

const html = (rows, head = "") =>
  `<html>${head}<table><tr>${HEADER.map((name) => `<th>${name}`).join("")}${rows}</table>`;
const tr = (cells, attributes = "") => `<tr ${attributes}>${cells.map((cell) => `<td>${cell}`).join("")}`;

test.each(["xlsx", "xlsb", "biff8", "ods", "xlml"])("%s gives the same ids, dates and text", (format) => {
  const rows = [
    person({ t: "n", v: 412, z: "00000" }, "Active", { t: "n", v: 46117, z: "m/d/yy" }),
    ["00413", "zoë@example.com", "R&D;storage", false, { t: "n", v: 134116992001230000 }],
  ];
  expect(read(workbook(format, rows)).rows).toMatchObject([
    { id: "00412", endAt: at("2026-04-06") },
    {
      id: "00413",
      login: "zoë@example.com",
      groups: [{ name: "R&D" }, { name: "storage" }],
      status: "left",
      endAt: at("2026-01-01T00:00:00.123Z"),
    },
  ]);
});

test("a workbook in a ZIP64 archive is read", () => {
  const bytesOf = (...fields) =>
    Buffer.concat(
      fields.map(([size, value]) => Buffer.from(value.toString(16).padStart(2 * size, "0"), "hex").reverse()),
    );
  const [files, directory] = [[], []];
  const length = (buffers) => Buffer.concat(buffers).length;
  const parts = unzip(workbook("xlsx", [person("7")]), 1e9);
  for (const [name, bytes] of parts) {
    const common = bytesOf([2, 45], [12, 0], [8, 2n ** 64n - 1n], [2, name.length]);
    const wide = bytesOf([2, 1], [2, 24], [8, bytes.length], [8, bytes.length], [8, length(files)]);
    const tail = bytesOf([2, wide.length], [10, 0], [4, 0xffffffff]);
    directory.push(bytesOf([4, 0x02014b50], [2, 45]), common, tail, Buffer.from(name), wide);
    files.push(bytesOf([4, 0x04034b50]), common, bytesOf([2, wide.length]), Buffer.from(name), wide, bytes);
  }
  const ends = [
    bytesOf([4, 0x06064b50], [8, 44], [2, 45], [2, 45], [8, 0], [8, parts.size], [8, parts.size]),
    bytesOf([8, length(directory)], [8, length(files)]),
    bytesOf([4, 0x07064b50], [4, 0], [8, length([...files, ...directory])], [4, 1]),
    bytesOf([4, 0x06054b50], [4, 0], [12, 2n ** 96n - 1n], [2, 0]),
  ];
  expect(read(Buffer.concat([...files, ...directory, ...ends])).rows).toMatchObject([{ id: "7" }]);
});

test("plain text that formatted runs follow is read whole, from shared and inline strings", () => {
  const runs = "<t>uma</t><r><rPr><b/></rPr><t>-reis</t></r><r><t>@example.com</t></r><rPh><t>ウマ</t></rPh>";
  const shared = edited(workbook("xlsx", [person("7")], { bookSST: true }), (xml) =>
    xml.replace("<t>uma@example.com</t>", runs),
  );
  const inline = edited(workbook("xlsx", [person("7")]), (xml) =>
    xml.replace('t="str"><v>uma@example.com</v>', `t="inlineStr"><is>${runs}</is>`),
  );
  for (const bytes of [shared, inline]) expect(read(bytes).rows[0].login).toBe("uma-reis@example.com");
});

test("a width or a link that covers the whole sheet costs nothing", () => {
  const bytes = edited(workbook("xlsx", [person("7")]), (xml) =>
    xml
      .replace("<sheetData>", '<cols><col min="1" max="999999999" width="9"/></cols>$&')
      .replace("</sheetData>", '$&<hyperlinks><hyperlink ref="A1:XFD1048576" location="A1"/></hyperlinks>'),
  );
  expect(read(bytes).rows).toMatchObject([{ id: "7" }]);
});

describe("a formula's 0", () => {
  const formula = (v, f = "VLOOKUP(A2,X:Y,2)") => ({ t: "n", v, f });
  const uncalculated = (rows) =>
    edited(workbook("xlsx", rows), (xml) => xml.replace("</workbook>", '<calcPr fullCalcOnLoad="1"/>$&'));

  test.each(HEADER)("is no value under %s if the writer did not calculate it", (column) => {
    const { rows, warnings } = read(uncalculated([person("7").with(HEADER.indexOf(column), formula(0))]));
    expect(rows).toEqual([expect.stringContaining(`${column} is a formula that was never calculated`)]);
    expect(warnings).toEqual([expect.stringContaining("=VLOOKUP(A2,X:Y,2)")]);
  });

  test.each(["xlsx", "ods", "xlml"])("is no value in %s if the formula can only give text", (format) => {
    const rows = [person("7", formula(0, 'IF(F2="Y","Active","Left")'))];
    expect(read(workbook(format, rows)).rows).toEqual([expect.stringMatching(/never calculated/)]);
  });

  test("counts if it was calculated", () => {
    expect(read(workbook("xlsx", [person("7", formula(0))])).rows[0].status).toBe("left");
    const supplied = uncalculated([person("7", formula(0)), person("8", formula(1))]);
    expect(read(supplied).rows.map(({ status }) => status)).toEqual(["left", "active"]);
  });

  test("is no value in a claims or review file either", () => {
    writeFileSync(file, uncalculated([person("7", formula(0))]));
    expect(readTable(file, { required: ["id", "status"] })).toEqual([
      { line: 2, problem: expect.stringMatching(/never calculated/) },
    ]);
  });
});

describe("hidden rows", () => {
  const rows = [person("1"), person("2", "Terminated"), person("3")];
  const hiding = (format, how) =>
    workbook(format, rows, { sheet: { "!rows": [undefined, undefined, how, how] } });
  const inHtml = (attributes, head) =>
    html(rows.map((row, n) => tr(row, n > 0 ? attributes : "")).join(""), head);
  const inOds = (visibility) => {
    let seen = 0;
    return edited(workbook("ods", rows), (xml) =>
      xml.replace(/<table:table-row\b/g, (tag) =>
        ++seen > 2 ? `${tag} table:visibility="${visibility}"` : tag,
      ),
    );
  };

  test.each(
    Object.entries({
      xlsx: () => hiding("xlsx", { hidden: true }),
      "xlsx with no height": () => hiding("xlsx", { hpt: 0.1 }),
      xlsb: () => hiding("xlsb", { hidden: true }),
      "an XML Spreadsheet": () => hiding("xlml", { hidden: true }),
      "a filtered ods": () => inOds("filter"),
      "a collapsed ods": () => inOds("collapse"),
      HTML: () => inHtml('style="display: none"'),
      "HTML with a style sheet": () => inHtml('class="odd off"', "<style>tr.off { display:none }</style>"),
    }),
  )("in %s are named, and only their leaves apply", (_, content) => {
    expect(read(content())).toMatchObject({
      warnings: [expect.stringMatching(/2 hidden rows, starting at line 3/)],
      rows: [{ status: "active" }, { status: "left" }, expect.stringMatching(/The row is hidden/)],
    });
  });
});

describe("an HTML table", () => {
  test("keeps leading zeros and line breaks, and its dates follow dateOrder", () => {
    const cells = [
      "007",
      '<a href="#">uma&#64;example.com</a>',
      "R&amp;D<br>storage\n  team",
      "<b>Active</b>",
    ];
    expect(
      read(html(tr([...cells, "03/04/2026"]) + tr(person("008", "Active", "&nbsp;")))).rows,
    ).toMatchObject([
      {
        id: "007",
        login: "uma@example.com",
        groups: [{ name: "R&D" }, { name: "storage team" }],
        endAt: at("2026-04-04"),
      },
      { id: "008", endAt: null },
    ]);
  });

  test("is found within a layout table, goes on in the next table, and fills spanned rows", () => {
    const spanned = `<tr><td>1<td>a@example.com<td rowspan=2>storage<td>Active<td>${tr(["2", "b@example.com", "Left"])}`;
    const page = `<table><tr><td>Staff</td><td>${html(spanned)}</td></tr></table><table>${tr(person("3"))}</table>`;
    expect(read(page).rows).toMatchObject([
      { id: "1" },
      { id: "2", groups: [{ name: "storage" }], status: "left" },
      { id: "3" },
    ]);
  });

  test("is read in the code page that it names", () => {
    const page = html(tr(["1", "jiří@example.com", "", "Active"]), '<meta charset="windows-1250">');
    expect(read(iconv.encode(page, "windows-1250")).rows[0].login).toBe("jiří@example.com");
  });
});

test("an XML Spreadsheet may skip cells, and have comments and typed dates", () => {
  const cells = `<Cell><Data ss:Type="String"><![CDATA[007]]></Data><Comment><Data>Ask HR</Data></Comment></Cell>
    <Cell ss:Index="5"><Data ss:Type="DateTime">2026-04-03T00:00:00.000</Data></Cell>`;
  const xml = String(workbook("xlml", [])).replace("</Table>", `<Row>${cells}</Row>$&`);
  expect(read(xml).rows).toMatchObject([{ id: "007", endAt: at("2026-04-04") }]);
});

describe("a workbook is refused", () => {
  const xml = String(workbook("xlml", [person("7")]));
  const ods = (from, to) => edited(workbook("ods", [person("7")]), (text) => text.replace(from, to));

  test.each([
    ["HTML that is cut short", () => html(tr(person("7"))).replace("</table>", ""), /cut short/],
    ["XML that is cut short", () => xml.slice(0, xml.indexOf("</Table>")), /cut short/],
    ["an .xls that is cut short", () => workbook("biff8", [person("7")]).subarray(0, 2000), /damaged/],
    ["deep HTML", () => html(tr(["<div>".repeat(300)])), /nested over the limit of 256/],
    ["deep XML", () => xml.replace("<Table>", `$&${"<a>".repeat(300)}`), /nested over the limit/],
    ["a deep .ods", () => ods("<text:p>", `$&${"<text:span>".repeat(300)}`), /nested over the limit/],
    ["a wide HTML cell", () => html("<tr><td colspan=99999999 rowspan=9>x"), /50,000,000 cells/],
    ["a far XML cell", () => xml.replace(/<Cell[^>]*/, '<Cell ss:Index="99999999"'), /50,000,000 cells/],
    ["repeated rows", () => ods("<table:table-row", '$& table:number-rows-repeated="9000000"'), /200 MB/],
    ["repeated spaces", () => ods("<text:p>", '$&<text:s text:c="999999999"/>'), /200 MB/],
  ])("for %s", (_, content, reason) => {
    expect(() => read(content())).toThrow(reason);
  });
});
