import { randomUUID } from "node:crypto";
import { AUTH_METHODS, type Intent, type LedgerEntry, signInOf } from "#core/access/account";
import { sameName } from "#core/access/account-names";
import type { Target } from "#core/access/due";
import { personSecret } from "#core/environment/names";
import type { ElementClient, NewAdmin } from "#lib/element/client";
import { config } from "#lib/lambda/runtime";
import { writeEntry } from "#lib/stores/ledger";
import { auditIntent, type ClusterJob, finishIntent, newIntent } from "./job.ts";

// A secret holds about 100 versions, so a cluster that refuses everything must not get one per attempt.
const NEW_PASSWORDS = 5;

/** `begun` is an earlier attempt, whose password is used again unless it was `refused`: its write may yet land. */
export async function create(
  job: ClusterJob,
  target: Target,
  begun?: LedgerEntry,
  refused = false,
): Promise<void> {
  const { username, access, holding } = target;
  const sameOwner = begun?.holding.person === holding.person && begun.holding.asOf === holding.asOf;
  const resumed = (sameOwner && begun.intent) || newIntent(job, "created");
  const intent = refused && !holding.signIn ? withAnotherPassword(resumed) : resumed;
  const entry = { cluster: job.place.cluster, username, access, holding, intent };
  await writeEntry(job.table, entry);
  const id = await add(job, target, intent);
  await job.waitForOthers();
  await auditIntent(job, entry, intent);
  await job.waitForOthers();
  await finishIntent(job, { ...entry, id, issuedAt: holding.signIn ? undefined : Date.now() }, intent);
}

function withAnotherPassword(intent: Intent): Intent {
  const { refusals = 0 } = intent;
  return refusals < NEW_PASSWORDS ? { ...intent, token: randomUUID(), refusals: refusals + 1 } : intent;
}

/** Returns the account's ID. */
async function add(
  { client, secrets, place }: ClusterJob,
  target: Target,
  { token }: Intent,
): Promise<number> {
  const { username, access, attributes, holding } = target;
  const admin = { username, access, attributes, acceptEula: config.acceptEula };
  switch (signInOf(holding)) {
    case "idp":
      return client.addIdpAdmin(admin);
    case "ldap":
      return (await client.addLdapAdmin(admin)) ?? listedId(client, place.cluster, admin);
    case "password": {
      // The secret comes first: a crash must never leave an account whose password nobody holds.
      const password = await secrets.issue(personSecret(place), token, holding.login);
      await secrets.schedule(personSecret(place));
      return client.addAdmin({ ...admin, password });
    }
  }
}

async function listedId(client: ElementClient, cluster: string, { username }: NewAdmin): Promise<number> {
  const added = (await client.listAdmins()).find(
    (admin) => admin.authMethod === AUTH_METHODS.ldap && sameName(admin.username, username),
  );
  if (!added)
    throw new Error(`${cluster}: the cluster accepted the LDAP account ${username}, but does not list it`);
  return added.clusterAdminID;
}
