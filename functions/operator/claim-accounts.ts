import { type Admin, type Cause, type Claim, sameAccount } from "#core/access/account";
import { ClusterState } from "#core/access/cluster-state";
import { claimRefusal } from "#core/access/owners";
import { rolesOn } from "#core/access/policy";
import { rosterRecords } from "#core/access/unchanged-rows";
import { normalLogin } from "#core/facts/statement";
import type { People } from "#core/people/people";
import { loadPeople } from "#lib/flows/load-people";
import { listCluster } from "#lib/flows/survey-clusters";
import { groupBy, mapLimited } from "#lib/general/collections";
import type { RequestTo } from "#lib/lambda/requests";
import { config } from "#lib/lambda/runtime";
import type { QueueingServices, Services } from "#lib/lambda/services";
import { type AuditEntry, audit, causeNow } from "#lib/stores/audit";
import { claimsAt, deleteClaim, readClaims, writeClaim } from "#lib/stores/claims";
import { readKnownRows, releaseRows } from "#lib/stores/known-rows";
import { readEntries } from "#lib/stores/ledger";
import { noteFormerAccount } from "#lib/stores/shared-passwords";
import type { Table } from "#lib/stores/table";
import { stopManaging } from "./shared-passwords.ts";

type Asked = RequestTo<"claim">["claims"][number];

/** Stores all of the claims, or none if one of them cannot be made. */
export async function claim(services: QueueingServices, request: RequestTo<"claim">): Promise<Claim[]> {
  const { table, queues } = services;
  const cause = causeNow("claim", request);
  const names = request.claims.map(({ owner }) => normalLogin(owner));
  const people = await loadOwners(table, names, cause.at);
  const byCluster = [...groupBy(request.claims, ({ cluster }) => cluster)];
  const checked = await mapLimited(byCluster, 25, async ([cluster, asked]) => {
    const state = await stateOf(services, cluster, asked);
    return asked.map((one) => claimOf(one, state, people, { by: request.by, at: cause.at }));
  });
  const claims = checked.flat();
  const before = await claimsAt(table, claims);
  await noteOwners(table, before, claims);
  // A password stays managed through a change of owner. No other claim inherits that consent.
  const staysShared = (one: Claim): boolean =>
    one.shared === true && before.some((old) => sameAccount(old, one) && old.id === one.id && old.shared);
  await stopManaging(
    table,
    claims.filter((one) => !staysShared(one)),
    cause,
  );

  await mapLimited(claims, 16, async (one) => {
    // The audit entry comes first: no claim may count that the trail does not have.
    await audit(table, entryOf("claimed", one, cause));
    await writeClaim(table, one);
  });
  // Every own account is looked at, since its owner's leave may have been read before the claim was there.
  const own = claims.filter(({ shared }) => !shared);
  await queues.sendWork(
    own.map(({ cluster, username, owner }) => ({
      cluster,
      username,
      login: owner.login,
      cause,
      urgent: true,
    })),
  );
  return claims;
}

/** A claim stores how recent its owner's facts are, so the rows that were set aside for them are applied first. */
async function loadOwners(table: Table, names: string[], now: number): Promise<People> {
  const people = await loadPeople(table, config, { names }, now);
  const setAside = await readKnownRows(
    table,
    people.all.flatMap((person) => rosterRecords(config, person)),
  );
  if (setAside.length === 0) return people;
  await releaseRows(table, setAside);
  return loadPeople(table, config, { names }, now);
}

async function stateOf(
  { table, clusters }: Services,
  cluster: string,
  asked: Asked[],
): Promise<ClusterState> {
  const [admins, entries] = await Promise.all([clusters(cluster).listAdmins(), readEntries(table, asked)]);
  return new ClusterState(config, { admins }, { entries, claims: [] });
}

function claimOf(asked: Asked, state: ClusterState, people: People, made: Pick<Claim, "by" | "at">): Claim {
  const { cluster, username, id, shared, purpose } = asked;
  const refuse = (reason: string): Error =>
    new Error(`${cluster}: ${username} cannot be claimed: ${reason}. Nothing was claimed.`);
  const { found } = state.at(username);
  if (found?.clusterAdminID !== id || found.username !== username)
    throw refuse("that account is no longer there");
  const refusal = claimRefusal(config, found, shared);
  if (refusal) throw refuse(refusal);
  const login = normalLogin(asked.owner);
  const person = people.byName(login).find((one) => one.login === login && one.holdsLogin);
  if (!person) throw refuse(`no source has reported ${login}`);

  const { authMethod, access } = found;
  const owner = { person: person.records[0] ?? "", login, asOf: person.asOf };
  const hadRole = rolesOn(config, person, cluster).length > 0;
  return {
    cluster,
    username,
    id,
    authMethod,
    access,
    owner,
    shared,
    purpose,
    hadRole,
    ...made,
  };
}

export async function unclaim(
  { table }: Services,
  { accounts, ...actor }: RequestTo<"unclaim">,
): Promise<Claim[]> {
  const cause = causeNow("claim --undo", actor);
  const claims = await claimsAt(table, accounts);
  await noteOwners(table, claims, []);
  await stopManaging(table, claims, cause);
  await mapLimited(claims, 16, async (one) => {
    await audit(table, entryOf("unclaimed", one, cause));
    await deleteClaim(table, one);
  });
  return claims;
}

/**
 * The claims of a cluster that is being forgotten follow it to its new name: to the one cluster that lists that very
 * account. While some cluster gives no list they stay, since it may be that one. The audit trail has each that is dropped.
 */
export async function moveClaims(
  { table, queues, clusters }: QueueingServices,
  from: string,
  cause: Cause,
): Promise<void> {
  const all = await readClaims(table);
  const claims = all.filter(({ cluster }) => cluster === from);
  if (claims.length === 0) return;
  const names = Object.keys(config.clusters).filter((name) => !config.clusters[name]?.retired);
  const listings = await mapLimited(names, 25, (name) => listCluster(clusters, name, []));
  await mapLimited(claims, 16, async (claim) => {
    const { id, username, authMethod, owner } = claim;
    const isIt = (admin: Admin): boolean =>
      admin.clusterAdminID === id && admin.username === username && admin.authMethod === authMethod;
    const [cluster, another] = names
      .filter((_, n) => listings[n] && "admins" in listings[n] && listings[n].admins.some(isIt))
      .filter((name) => !all.some((other) => other.cluster === name && other.id === id));
    if (another || listings.some((listing) => "problem" in listing)) return;
    if (cluster) {
      await audit(table, entryOf("claimed", { ...claim, cluster }, cause));
      await writeClaim(table, { ...claim, cluster });
      await queues.sendWork([{ cluster, username, login: owner.login, cause, urgent: true }]);
    }
    await stopManaging(table, [claim], cause);
    await audit(table, entryOf("unclaimed", claim, cause));
    await deleteClaim(table, claim);
  });
}

/** An owner whose claim ends, or passes to someone else, still knows what they knew. */
async function noteOwners(table: Table, before: Claim[], after: Claim[]): Promise<void> {
  const isKept = (old: Claim): boolean =>
    after.some(
      (one) => sameAccount(one, old) && one.owner.login === old.owner.login && one.shared === old.shared,
    );
  await mapLimited(
    before.filter((old) => !isKept(old)),
    16,
    (old) => noteFormerAccount(table, old),
  );
}

function entryOf(action: "claimed" | "unclaimed", claim: Claim, cause: Cause): AuditEntry {
  const { cluster, username, access, owner, shared, purpose } = claim;
  const what = [shared ? "a shared account" : "their own account", purpose].filter(Boolean).join(": ");
  const why = action === "claimed" ? what : `no longer ${what}`;
  return { at: cause.at, action, cluster, username, login: owner.login, access, why, cause };
}
