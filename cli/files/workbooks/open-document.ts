// What the workbook library misses in an .ods file's content.xml.
import { MOST_LINES } from "../file-limits.ts";
import { type Attributes, countIn, walk } from "./markup.ts";
import { Allowance, type Grid, tooLarge } from "./sheets.ts";

type Hidden = Pick<Grid, "hidden" | "isRowHidden">;

/** About what a cell takes when it is written out. */
const CELL_CHARACTERS = 50;

/** The library skips a row or a cell that is one tag, and a formula that has no result. */
export const withWholeCells = (xml: string): string =>
  xml
    .replace(/<table:table-cell\b(?=[^<>]*:formula=)(?![^<>]*:value-type=)/g, '$& office:value-type="float"')
    .replace(
      /<(table:table-row\b|table:table-cell\b(?=[^<>]*:value-type="(?!string)))([^<>]*)\/>/g,
      "<$1$2></$1>",
    );

/** What each sheet hides. Throws if the file's repeated rows, cells and spaces come to more than the limits. */
export function hiddenInOpenDocument(xml: string): Hidden[] {
  const allowance = new Allowance();
  const hiddenStyles = new Set<string | undefined>();
  const sheets: Hidden[] = [];
  let hiddenRows = new Set<number>();
  let style: string | undefined;
  let row = { at: 0, repeats: 0, hidden: false };
  let cellRepeats = 1;
  let isCounted = false;

  const countCell = (): void => {
    if (row.at + row.repeats > MOST_LINES) throw tooLarge();
    allowance.spend({ characters: CELL_CHARACTERS * row.repeats * cellRepeats });
    if (!row.hidden || hiddenRows.has(row.at)) return;
    for (let passed = 0; passed < row.repeats; passed++) hiddenRows.add(row.at + passed);
  };

  function open(name: string, attributes: Attributes): void {
    if (name === "style") {
      style = attributes.name;
    } else if (name === "table-properties" || name === "table-row-properties") {
      if (attributes.display === "false" || Number.parseFloat(attributes["row-height"] ?? "") === 0) {
        hiddenStyles.add(style);
      }
    } else if (name === "table") {
      const rows = new Set<number>();
      sheets.push({ hidden: hiddenStyles.has(attributes["style-name"]), isRowHidden: (at) => rows.has(at) });
      hiddenRows = rows;
      row = { at: 0, repeats: 0, hidden: false };
    } else if (name === "table-row") {
      const { visibility = "visible", "style-name": rowStyle, "number-rows-repeated": repeats } = attributes;
      const hidden = visibility !== "visible" || hiddenStyles.has(rowStyle);
      row = { at: row.at + row.repeats, repeats: countIn(repeats, 1), hidden };
    } else if (name === "table-cell") {
      cellRepeats = countIn(attributes["number-columns-repeated"], 1);
      isCounted = attributes["value-type"] !== undefined;
      if (isCounted) countCell();
    } else if (name === "p") {
      if (!isCounted) countCell();
    } else if (name === "s") {
      allowance.spend({ characters: countIn(attributes.c, 1) });
    }
  }
  walk(xml, "xml", { open });
  return sheets;
}
