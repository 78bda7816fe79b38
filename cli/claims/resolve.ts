import { claimRefusal } from "#core/access/owners";
import type { Person } from "#core/people/people";
import type { Survey } from "#lib/flows/survey-clusters";
import { groupBy } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import type { Table } from "#lib/stores/table";
import { unknownPerson } from "../deployment/nearest-logins.ts";
import { findPerson } from "../deployment/who.ts";
import { progress } from "../terminal/output.ts";
import type { Problem, Wish } from "./claims-file.ts";
import { findAccounts } from "./find-accounts.ts";
import type { Placed } from "./suggest.ts";

/** A claim on one account that is there, for one person who is known. */
export interface Resolved extends Placed {
  wish: Wish;
  owner: Person;
}

const PROBLEMS_SHOWN = 20;

const at = ({ line }: Wish, text: string): string => (line ? `${line}: ${text}` : text);

/** Throws every problem at once, so that a file is mended in one go and none of it is loaded before that. */
export async function resolveWishes(
  table: Table,
  estate: Survey,
  rows: (Wish | Problem)[],
): Promise<Resolved[]> {
  const resolved: Resolved[] = [];
  const problems: string[] = [];
  for (const row of rows) {
    if ("problem" in row) problems.push(row.problem);
    else {
      await resolve(table, estate, row).then(
        (claims) => resolved.push(...claims),
        (error) => problems.push(at(row, messageOf(error))),
      );
    }
  }
  const byAccount = [...groupBy(resolved, ({ account }) => account).values()];
  problems.push(...byAccount.flatMap(contradictions));
  if (problems.length === 0) return byAccount.flatMap(([first]) => first ?? []);
  const more = problems.length > PROBLEMS_SHOWN ? [`… and ${problems.length - PROBLEMS_SHOWN} more.`] : [];
  throw new Error([...problems.slice(0, PROBLEMS_SHOWN), ...more, "Nothing was claimed."].join("\n"));
}

async function resolve(table: Table, { config, people, clusters }: Survey, wish: Wish): Promise<Resolved[]> {
  const accounts = findAccounts(clusters, wish);
  if (accounts.length === 0)
    progress(at(wish, `skipped, since ${wish.cluster} no longer has ${wish.username}.`));
  for (const { cluster, account } of accounts) {
    const refusal = claimRefusal(config, account, wish.shared);
    if (refusal) throw new Error(`${account.username} on ${cluster} cannot be claimed: ${refusal}.`);
  }
  const owner = findPerson(people, wish.owner);
  if (!owner) throw await unknownPerson(table, config, wish.owner);
  // A claim is sent by login, and would go to whoever has it now.
  if (!owner.holdsLogin)
    throw new Error(`The last login of ${wish.owner}, ${owner.login}, is now someone else's.`);
  return accounts.map((placed) => ({ ...placed, wish, owner }));
}

function contradictions([first, ...later]: Resolved[]): string[] {
  const differs = ({ owner, wish }: Resolved): boolean =>
    owner !== first?.owner || wish.shared !== first.wish.shared || wish.purpose !== first.wish.purpose;
  return later
    .filter(differs)
    .map(({ wish, cluster }) =>
      at(
        wish,
        `${first?.wish.line} says otherwise about ${wish.username} on ${cluster}. Keep one of the two.`,
      ),
    );
}
