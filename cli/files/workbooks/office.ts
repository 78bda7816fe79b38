// The binary and zipped formats: .xlsx, .xlsb, .xls and .ods.
import type { ParsingOptions, WorkBook } from "@e965/xlsx";
import { MOST_FILE_BYTES } from "../file-limits.ts";
import { hiddenInOpenDocument, withWholeCells } from "./open-document.ts";
import { sheetJs } from "./sheetjs.ts";
import { type Grid, tooLarge, type Workbook } from "./sheets.ts";
import { unzip } from "./zip.ts";

const OPTIONS: ParsingOptions = { dense: true, cellNF: true, cellText: false, cellHTML: false };
// Without stubs the library skips a formula that has no result.
const EXCEL_OPTIONS: ParsingOptions = { ...OPTIONS, sheetStubs: true };
/** In points. A row that was dragged shut is not marked as hidden. */
const LOWEST_VISIBLE_ROW = 2;

export function readCompoundFile(bytes: Buffer): Workbook {
  const book = sheetJs().read(bytes, EXCEL_OPTIONS);
  // Spreadsheet programs write document properties. Libraries such as xlwt write none, and calculate nothing.
  return { ...workbookOf(book), needsCalculation: Object.keys(book.Props ?? {}).length === 0 };
}

export function readZipped(bytes: Buffer): Workbook {
  const parts = unzip(bytes, MOST_FILE_BYTES);
  if (!parts) throw tooLarge();
  const content = parts.get("content.xml");
  return content ? readOpenDocument(content, parts.get("styles.xml")) : readExcel(parts);
}

function readExcel(parts: Map<string, Buffer>): Workbook {
  const wanted = [...parts].filter(([name]) => /\.(xml|rels|bin)$/i.test(name) && !NOT_WANTED.test(name));
  const main = wanted.map(([name]) => name).find((name) => /workbook\d*\.(xml|bin)$/i.test(name));
  if (!main) throw new Error("It is another archive.");
  const ready = wanted.map(([name, bytes]): Part => [name, isXml(name) ? mended(bytes) : bytes]);
  // In XML, the library notes hidden rows only along with the styles.
  return workbookOf(sheetJs().read(zipOf(ready), { ...EXCEL_OPTIONS, cellStyles: isXml(main) }));
}

const isXml = (name: string): boolean => /\.xml$/i.test(name);

// A theme has only colours. The others would make the library read OpenDocument, whose limits were not checked.
const NOT_WANTED = /(theme\d*|manifest|objectdata)\.xml$/i;

// Of plain text that formatted runs follow, the library reads only the text. So that becomes a run too.
const TEXT_BEFORE_RUNS = /(<((?:\w+:)?)(?:si|is)>\s*)(<\2t\b[^<>]*(?:\/>|>[^<]*<\/\2t>))(?=\s*<\2r[\s>])/g;
// The library makes an object for each column or cell in their ranges, which may be the whole sheet.
const WIDTHS_AND_LINKS = /<\/?(?:\w+:)?(?:col|hyperlink)(?=[\s>])[^<>]*>/g;

function mended(bytes: Buffer): Buffer {
  const xml = bytes.toString("latin1");
  return Buffer.from(
    xml.replace(TEXT_BEFORE_RUNS, "$1<$2r>$3</$2r>").replace(WIDTHS_AND_LINKS, ""),
    "latin1",
  );
}

function readOpenDocument(content: Buffer, styles: Buffer | undefined): Workbook {
  const xml = withWholeCells(content.toString());
  const hidden = hiddenInOpenDocument(xml);
  const parts: Part[] = [
    ["META-INF/manifest.xml", Buffer.from("<manifest:manifest></manifest:manifest>")],
    ["content.xml", Buffer.from(xml)],
  ];
  if (styles) parts.push(["styles.xml", styles]);
  const book = workbookOf(sheetJs().read(zipOf(parts), OPTIONS));
  if (book.grids.length !== hidden.length) throw new Error("A sheet is damaged.");
  return { ...book, grids: book.grids.map((grid, index) => ({ ...grid, ...hidden[index] })) };
}

type Part = [name: string, bytes: Buffer];

/** The library unpacks whatever it is given and lacks ZIP64, so it gets only what was measured here. */
function zipOf(parts: Part[]): Buffer {
  const { CFB } = sheetJs();
  const archive = CFB.utils.cfb_new();
  for (const [name, bytes] of parts) CFB.utils.cfb_add(archive, name, bytes, { unsafe: true });
  return CFB.write(archive, { fileType: "zip", type: "buffer" });
}

function workbookOf({ SheetNames, Sheets, Workbook: properties = {} }: WorkBook): Workbook {
  const grids = SheetNames.map((name, index): Grid => {
    const sheet = Sheets[name];
    if (!sheet) throw new Error("A sheet is damaged.");
    return {
      name,
      hidden: Boolean(properties.Sheets?.[index]?.Hidden),
      rows: sheet["!data"] ?? [],
      merges: sheet["!merges"] ?? [],
      isRowHidden(row) {
        const { hidden = false, hpt = Infinity } = sheet["!rows"]?.[row] ?? {};
        return hidden || hpt < LOWEST_VISIBLE_ROW;
      },
    };
  });
  const { CalcPr: calculation = {} } = properties as { CalcPr?: Record<string, unknown> };
  return {
    grids,
    date1904: Boolean(properties.WBProps?.date1904),
    needsCalculation:
      /^(1|true)$/.test(String(calculation.fullCalcOnLoad)) ||
      /^(0|false)$/.test(String(calculation.calcCompleted)),
  };
}
