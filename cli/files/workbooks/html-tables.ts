// A web page, which report tools write and call .xls. As in Excel, all its tables make one sheet.
import type { CellObject } from "@e965/xlsx";
import { type Attributes, countIn, walk } from "./markup.ts";
import { Allowance, type Grid, type Workbook } from "./sheets.ts";

export const isHtmlTable = (text: string): boolean => /<table[\s>]/i.test(text);

export function readHtmlTables(html: string): Workbook {
  const reader = new TableReader();
  walk(html, "html", reader);
  return { grids: [reader.grid] };
}

const HIDING_STYLE =
  /display\s*:\s*none|visibility\s*:\s*(hidden|collapse)|(^|[\s;])height\s*:\s*0(?![.\d])/i;
const BREAKS_LINE = ["br", "p", "div", "li"];

interface Table {
  row?: { at: number; nextColumn: number };
  cell?: CellObject & { v: string };
  /** For each column, a cell that also fills some of the rows below it. */
  spans: ({ cell: CellObject; rowsLeft: number } | undefined)[];
}

class TableReader {
  readonly #hiddenRows = new Set<number>();
  readonly grid: Grid = {
    name: "the page",
    hidden: false,
    rows: [],
    merges: [],
    isRowHidden: (at) => this.#hiddenRows.has(at),
  };
  readonly #allowance = new Allowance();
  readonly #hidingClasses = new Set<string>();
  readonly #path: { name: string; hidden: boolean }[] = [];
  /** A page may be laid out with tables around the one that has the data. */
  readonly #tables: Table[] = [];

  open(name: string, attributes: Attributes): void {
    const hidden = Boolean(this.#path.at(-1)?.hidden) || this.#hides(attributes);
    this.#path.push({ name, hidden });
    const table = this.#tables.at(-1);
    if (name === "table") this.#tables.push({ spans: [] });
    else if (table && name === "tr") this.#openRow(table, hidden);
    else if (table && (name === "td" || name === "th")) this.#openCell(table, attributes);
    else this.#breakLine(name);
  }

  text(text: string): void {
    const within = this.#path.at(-1)?.name;
    const cell = this.#tables.at(-1)?.cell;
    if (within === "style") this.#readStyleSheet(text);
    else if (cell && within !== "script") cell.v += text.replace(/\s+/g, " ");
  }

  close(name: string): void {
    this.#path.pop();
    const table = this.#tables.at(-1);
    if (name === "table") this.#tables.pop();
    else if (table && name === "tr") table.row = undefined;
    else if (table && (name === "td" || name === "th")) table.cell = undefined;
    else this.#breakLine(name);
  }

  #hides({ hidden, height, style = "", class: classes = "" }: Attributes): boolean {
    if (hidden !== undefined || height === "0" || HIDING_STYLE.test(style)) return true;
    return classes.split(/\s+/).some((name) => this.#hidingClasses.has(name));
  }

  #readStyleSheet(css: string): void {
    for (const rule of css.split("}")) {
      const [selectors = "", style = ""] = rule.split("{");
      if (!HIDING_STYLE.test(style)) continue;
      for (const selector of selectors.split(",")) {
        const name = /\.([\w-]+)$/.exec(selector.trim())?.[1];
        if (name) this.#hidingClasses.add(name);
      }
    }
  }

  #breakLine(name: string): void {
    const cell = this.#tables.at(-1)?.cell;
    if (cell && BREAKS_LINE.includes(name)) cell.v += "\n";
  }

  #openRow(table: Table, hidden: boolean): NonNullable<Table["row"]> {
    this.#allowance.spend({ cells: 1 + table.spans.length });
    const cells: CellObject[] = [];
    table.spans.forEach((span, column) => {
      if (span && span.rowsLeft-- > 0) cells[column] = span.cell;
    });
    table.row = { at: this.grid.rows.push(cells) - 1, nextColumn: 0 };
    if (hidden) this.#hiddenRows.add(table.row.at);
    return table.row;
  }

  #openCell(table: Table, { rowspan, colspan }: Attributes): void {
    const row = table.row ?? this.#openRow(table, false);
    const cells = this.grid.rows[row.at] ?? [];
    while (cells[row.nextColumn]) row.nextColumn++;
    const [width, rowsLeft] = [countIn(colspan, 1), countIn(rowspan, 1) - 1];
    this.#allowance.spend({ cells: width });
    table.cell = { t: "s", v: "" };
    cells[row.nextColumn] = table.cell;
    for (let across = 0; rowsLeft > 0 && across < width; across++) {
      table.spans[row.nextColumn + across] = { cell: across === 0 ? table.cell : { t: "z" }, rowsLeft };
    }
    row.nextColumn += width;
  }
}
