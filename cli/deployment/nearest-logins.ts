import type { Config } from "#core/environment/config";
import { normalLogin } from "#core/facts/statement";
import { loadPeople } from "#lib/flows/load-people";
import { unique } from "#lib/general/collections";
import { nearestWords } from "#lib/general/nearest-word";
import { readLedger } from "#lib/stores/ledger";
import type { Table } from "#lib/stores/table";

const OFFERED = 3;
const beforeDomain = (login: string): string => login.split("@")[0] ?? login;

/**
 * The logins that `who` may be a misspelling of, nearest first: anyone's with the same local part, and those of
 * people who have an account. Domains are not compared, since nearly everyone shares one.
 */
export async function nearestLogins(table: Table, config: Config, who: string): Promise<string[]> {
  const typed = normalLogin(who);
  const [people, ledger] = await Promise.all([
    loadPeople(table, config, { names: [typed] }, Date.now()),
    readLedger(table),
  ]);
  const logins = unique([
    ...people.all.flatMap(({ login, sources }) => (login && sources.length > 0 ? login : [])),
    ...ledger.map(({ holding }) => holding.login),
  ]).filter((login) => login !== typed);
  return nearestWords(beforeDomain(typed), unique(logins.map(beforeDomain)))
    .flatMap((name) => logins.filter((login) => beforeDomain(login) === name))
    .slice(0, OFFERED);
}

export const nobodyText = (who: string, nearest: string[]): string =>
  `No source has reported ${who}. ${nearest.length > 0 ? `Did you mean ${nearest.join(" or ")}?` : "Check the spelling."}`;

/** The error for a WHO that names nobody. */
export const unknownPerson = async (table: Table, config: Config, who: string): Promise<Error> =>
  new Error(nobodyText(who, await nearestLogins(table, config, who)));
