import { type AccountKey, type Cause, type Claim, type LedgerEntry, signInOf } from "#core/access/account";
import { nameKey, namesEverHeld } from "#core/access/account-names";
import { accessOf, clustersConcerned, covers, rolesOn, SIGN_INS, usesSignIn } from "#core/access/policy";
import { clustersRequested } from "#core/access/requests";
import type { Work } from "#core/access/work";
import type { Config } from "#core/environment/config";
import { leaveOf, type Person } from "#core/people/people";
import { groupBy, unique } from "#lib/general/collections";
import { readClaims } from "#lib/stores/claims";
import { entriesNamed } from "#lib/stores/ledger";
import type { Table } from "#lib/stores/table";

/** A person of whom something is new. */
export interface Concern {
  person: Person;
  cause: Cause;
  /** Look on every cluster, even where neither the facts nor the ledger suggest an account. */
  everywhere?: boolean;
  /** The news is one row of a roster, which may list years of leavers. Only their known accounts are urgent. */
  bulk?: boolean;
}

type Candidate = AccountKey & Pick<Work, "urgent">;

/** One piece of work for each account that these people have, had or should have. The last cause counts. */
export async function workFor(config: Config, table: Table, concerns: Concern[]): Promise<Work[]> {
  const names = concerns.flatMap((concern) => namesToLookUp(config, concern));
  // These only choose the work, so one that cannot be read must stop nobody else. The sweep reports it.
  const readable = table.skipping(() => undefined);
  const [ledger, claims] = await Promise.all([
    entriesNamed(readable, unique(names), Object.keys(config.clusters)),
    concerns.some(({ person }) => person.lastBreak > 0 || leaveOf(person)) ? readClaims(readable) : [],
  ]);
  const claimsOf = groupBy(claims, ({ owner }) => owner.login);

  const work = new Map<string, Work>();
  for (const concern of concerns) {
    const { person, cause } = concern;
    const entries = namesToLookUp(config, concern).flatMap((name) => ledger.get(nameKey(name)) ?? []);
    const owned = person.logins.flatMap((login) => claimsOf.get(login) ?? []);
    const candidates = [
      ...likelyAccounts(config, concern),
      ...entries.map((entry) => accountInLedger(config, person, entry)),
      ...owned.filter((claim) => concernsClaimed(person, claim)).map((claim) => ({ ...claim, urgent: true })),
    ];
    for (const { cluster, username, urgent } of candidates) {
      const key = `${cluster}/${nameKey(username)}`;
      work.set(key, {
        cluster,
        username,
        login: person.login,
        cause,
        urgent: urgent || work.get(key)?.urgent,
      });
    }
  }
  return [...work.values()].filter(({ cluster }) => Object.hasOwn(config.clusters, cluster));
}

/** A leaver may have an entry from a role that has since changed its way of signing in. */
function namesToLookUp(config: Config, { person }: Concern): string[] {
  const signIns = SIGN_INS.filter((one) => one === "password" || usesSignIn(config, one) || leaveOf(person));
  return signIns.flatMap((signIn) => namesEverHeld(config, person, signIn));
}

/** Where the facts suggest an account, whether or not the ledger has one. */
function likelyAccounts(config: Config, { person, everywhere, bulk }: Concern): Candidate[] {
  const urgent = everywhere && !bulk && person.holdsLogin && leaveOf(person) !== undefined;
  return SIGN_INS.flatMap((signIn) => {
    const anywhere = everywhere && (signIn === "password" || usesSignIn(config, signIn));
    const clusters = anywhere
      ? Object.keys(config.clusters)
      : [...clustersConcerned(config, person, signIn), ...clustersRequested(config, person, signIn)];
    const usernames = namesEverHeld(config, person, signIn);
    return usernames.flatMap((username) => clusters.map((cluster) => ({ cluster, username, urgent })));
  });
}

/** Whether it is urgent is a guess from the ledger, which only chooses the queue. Provision decides. */
function accountInLedger(config: Config, person: Person, entry: LedgerEntry): Candidate {
  const { cluster, username, access, holding } = entry;
  const roles = rolesOn(config, person, cluster).filter(({ signIn }) => signIn === signInOf(holding));
  const loses = person.lastBreak > holding.asOf || !covers(accessOf(roles.map(({ grant }) => grant)), access);
  return { cluster, username, urgent: loses && person.records.includes(holding.person) };
}

/** A leaver's own account is removed. Work on a shared one leads to the rotation of its password, if that is managed. */
const concernsClaimed = (person: Person, { shared, owner }: Claim): boolean =>
  leaveOf(person) !== undefined || (!shared && person.lastBreak > owner.asOf);
