import type { Account } from "#core/access/account";
import { accountsOn, type ClusterSurvey } from "#core/access/survey";
import { sameSet } from "#lib/general/collections";
import type { RequestTo } from "#lib/lambda/requests";
import { quote } from "#lib/sources/values";
import { readTable, type TableRow } from "../files/read-table.ts";
import { refOf } from "./csv.ts";
import { accountId } from "./since-last.ts";

/** An account as the reviewer saw it, and what they decided. */
export type Judged = RequestTo<"review">["accounts"][number];
type Cells = Record<string, string | undefined>;

interface Live {
  cluster: string;
  account: Account;
  login?: string;
}

const MOST_NOTE = 1000;
const SHOWN_PROBLEMS = 20;

class RowProblem extends Error {}

export const readDecisionsFile = (file: string): TableRow[] =>
  readTable(file, {
    required: ["cluster", "username", "decision"],
    optional: ["record", "access", "ref", "note"],
  });

/** Matches each row to an account. One faulty row refuses the file, since it may be a "remove". */
export function judgedAccounts(
  file: string,
  rows: TableRow[],
  environment: string,
  clusters: ClusterSurvey[],
): Judged[] {
  const live = new Map(
    clusters.flatMap(liveAccounts).map((one) => {
      const place = { cluster: one.cluster, username: one.account.username };
      return [refOf(environment, place), one];
    }),
  );
  const judged = new Map<string, Judged>();
  const problems: string[] = [];
  for (const row of rows) {
    try {
      if ("problem" in row) throw new RowProblem(row.problem);
      const account = judge(row.record, environment, live);
      if (account) judged.set(accountId(account), agreed(judged.get(accountId(account)), account));
    } catch (error) {
      if (!(error instanceof RowProblem)) throw error;
      problems.push(`${file}:${row.line}: ${error.message}`);
    }
  }
  if (problems.length === 0) return [...judged.values()];
  const more = problems.length > SHOWN_PROBLEMS ? [`And ${problems.length - SHOWN_PROBLEMS} more.`] : [];
  throw new Error([...problems.slice(0, SHOWN_PROBLEMS), ...more, "Nothing was recorded."].join("\n"));
}

const liveAccounts = (survey: ClusterSurvey): Live[] =>
  accountsOn(survey).map((account) => ({
    cluster: survey.cluster,
    account,
    login: (account.holding ?? account.claim?.owner)?.login,
  }));

function judge(cells: Cells, environment: string, live: Map<string, Live>): Judged | undefined {
  const { cluster = "", username = "", record = "" } = cells;
  const decision = decisionOf(cells.decision ?? "");
  const ref = cells.ref?.toLowerCase();
  if (!ref && !["", "account"].includes(record.toLowerCase())) {
    if (decision)
      throw new RowProblem(`This row is a ${quote(record)}. Put the decision on the account's row.`);
    return undefined;
  }
  // Such as a total, or a remark under the table.
  if (!ref && !decision && !(cluster && username)) return undefined;
  const note = cells.note || undefined;
  if (note && note.length > MOST_NOTE) throw new RowProblem(`The note is over ${MOST_NOTE} characters.`);

  const named = refOf(environment, { cluster, username });
  if (ref && ref !== named && live.has(named) && live.has(ref))
    throw new RowProblem("The ref is another account's. Were some columns sorted without the rest?");
  const found = live.get(ref || named);
  const seen = cells.access?.split(/[\s,;]+/).filter(Boolean) ?? [];
  if (found) return { ...ofLive(found, seen, decision), decision, note };
  // The ref shows that the review had this account, which has gone since.
  if (ref === named) return { cluster, username, access: seen, decision, note };
  throw new RowProblem(
    `${environment} has no account ${quote(username)} on ${quote(cluster)}. Is this another environment's review?`,
  );
}

function ofLive({ cluster, account, login }: Live, seen: string[], decision: Judged["decision"]): Judged {
  const { username, authMethod, kind, holding } = account;
  if (decision === "remove" && (kind === "primary" || kind === "service")) {
    const what = kind === "primary" ? "the primary admin" : "the service account of element-access";
    throw new RowProblem(`${quote(username)} is ${what}, which must stay. Write keep, with a note.`);
  }
  const lower = (types: string[]): string[] => types.map((type) => type.toLowerCase());
  const access = seen.length === 0 || sameSet(lower(seen), lower(account.access)) ? account.access : seen;
  return { cluster, username, authMethod, access, login, person: holding?.person };
}

function decisionOf(cell: string): Judged["decision"] {
  const word = cell.toLowerCase();
  if (word === "keep" || word === "remove") return word;
  if (word) throw new RowProblem(`The decision is ${quote(cell)}. Write keep or remove, or leave it empty.`);
  return undefined;
}

function agreed(earlier: Judged | undefined, later: Judged): Judged {
  if (!earlier?.decision) return later;
  if (!later.decision || later.decision === earlier.decision) return earlier;
  throw new RowProblem(`An earlier row says ${earlier.decision} for this account. Make them agree.`);
}
