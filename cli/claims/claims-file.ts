import { quote } from "#lib/sources/values";
import { csvText } from "../files/csv-text.ts";
import { readTable, type TableRow } from "../files/read-table.ts";

export interface ClaimRow {
  cluster: string;
  username: string;
  owner?: string;
  shared?: string;
  purpose?: string;
  id: number;
  access: string[];
  note: string;
}

/** A claim as an operator gave it, before it is matched to accounts and a person. */
export interface Wish {
  username: string;
  /** Default: wherever the name is. */
  cluster?: string;
  /** The ID that the account had when the file was written. */
  id?: number;
  owner: string;
  shared: boolean;
  purpose?: string;
  /** The file and line that it came from. */
  line?: string;
}

export interface Problem {
  problem: string;
}

const COLUMNS = ["cluster", "username", "owner", "shared", "purpose", "id", "access", "note"] as const;
const YES = /^(y|yes|true|x|1|shared)$/i;
const NO = /^(n|no|false|0|personal|)$/i;

export const claimsFileText = (rows: ClaimRow[]): string => csvText(COLUMNS, rows);

/** A row with no owner claims nothing. */
export function readClaimsFile(file: string): (Wish | Problem)[] {
  // Were `shared` optional, a misspelt header would make each tool's account personal, and so removable.
  const columns = { required: ["username", "owner", "shared", "cluster"], optional: ["purpose", "id"] };
  return readTable(file, columns).flatMap((row) => wishIn(row, `${file}:${row.line}`) ?? []);
}

function wishIn(row: TableRow, line: string): Wish | Problem | undefined {
  const refuse = (problem: string): Problem => ({ problem: `${line}: ${problem}` });
  if ("problem" in row) return refuse(row.problem);
  const { username, cluster, owner, shared = "", purpose, id } = row.record;
  if (!owner) return undefined;
  if (!username) return refuse("the row has an owner, but no username.");
  if (!YES.test(shared) && !NO.test(shared)) return refuse(`shared is ${quote(shared)}. Write yes or no.`);
  if (YES.test(shared) && !purpose) return refuse(`${username} is shared, so say in purpose what it is for.`);
  if (!YES.test(shared) && purpose) {
    return refuse(
      `${username} has a purpose, but is not shared, so it would go when its owner leaves. Write yes in shared, or clear purpose.`,
    );
  }
  if (id && !/^\d+([.,]0{1,2})?$/.test(id)) return refuse(`id is ${quote(id)}, which is no account's ID.`);
  return {
    username,
    cluster: cluster?.toLowerCase() || undefined,
    id: id ? Number.parseInt(id, 10) : undefined,
    owner,
    shared: YES.test(shared),
    purpose: purpose || undefined,
    line,
  };
}
