import type { Cell } from "../terminal/output.ts";
import type { Review } from "./compile.ts";

const COLUMNS = [
  "record",
  "cluster",
  "username",
  "authMethod",
  "kind",
  "access",
  "owner",
  "name",
  "reason",
  "passwordAgeDays",
  "findings",
  "left",
  "removed",
  "secondsFromEvent",
  "secondsFromReceipt",
] as const;

type Row = Partial<Record<(typeof COLUMNS)[number], Cell | string[]>>;

function field(value: Cell | string[]): string {
  if (typeof value === "number") return String(value);
  const text = Array.isArray(value) ? value.join(" ") : (value ?? "");
  // A spreadsheet would run a cell that starts like a formula. In some locales a semicolon starts a cell too.
  return `"${text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'").replaceAll('"', '""')}"`;
}

/** One table, whose `record` column tells accounts, leavers and unlisted clusters apart. */
export function reviewCsv({ accounts, leavers, clusters }: Review): string {
  const rows: Row[] = [
    ...accounts.map((account) => ({ record: "account", ...account })),
    ...leavers.map(({ login, ...leaver }) => ({ record: "leaver", owner: login, ...leaver })),
    ...clusters.flatMap(({ cluster, problem }) =>
      problem ? { record: "unlisted cluster", cluster, reason: problem } : [],
    ),
  ];
  const lines = rows.map((row) => COLUMNS.map((column) => field(row[column])).join(","));
  // Excel needs the byte-order mark to read UTF-8.
  return `\ufeff${[COLUMNS.join(","), ...lines].join("\r\n")}\r\n`;
}
