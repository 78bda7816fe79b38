import { randomUUID } from "node:crypto";
import { type Admin, markerOf, serviceMarker } from "#core/access/account";
import type { ClusterConfig, Config } from "#core/environment/config";
import { secretName, serviceSecret, stackName } from "#core/environment/names";
import { ElementClient } from "#lib/element/client";
import { failedWith } from "#lib/element/errors";
import { type Login, Transport } from "#lib/element/transport";
import { sameSet } from "#lib/general/collections";
import type { Secrets } from "#lib/stores/secrets";
import { type AwsOptions, openSecrets } from "#lib/stores/stores";

export interface Enrolment {
  cluster: string;
  username: string;
  secret: string;
  outcome: "created" | "recovered" | "unchanged";
}

// The banner methods need nothing less.
const ACCESS = ["administrator"];

/** Leaves the cluster with a service account whose stored password logs in. The primary's is stored nowhere. */
export async function enrol(
  config: Config,
  cluster: string,
  primary: Login,
  aws?: AwsOptions,
): Promise<Enrolment> {
  const transport = new Transport(cluster, config.clusters[cluster] as ClusterConfig);
  const secrets = openSecrets(config, aws);
  try {
    const outcome = await ensureAccount(config, cluster, new ElementClient(transport, primary), secrets);
    if ((await secrets.describe(serviceSecret(cluster)))?.everyDays !== config.rotation.everyDays)
      await secrets.schedule(serviceSecret(cluster));
    return {
      cluster,
      username: stackName(config),
      secret: secretName(config, serviceSecret(cluster)),
      outcome,
    };
  } finally {
    await transport.close();
  }
}

async function ensureAccount(
  config: Config,
  cluster: string,
  client: ElementClient,
  secrets: Secrets,
): Promise<Enrolment["outcome"]> {
  const username = stackName(config);
  const found = (await client.listAdmins()).find((admin) => admin.username === username);
  const stored = found && (await workingPassword(client, secrets, cluster, username));
  if (found && !stored && !markerOf(config, found)) {
    throw new Error(
      `${cluster}: an account named ${username} exists, but element-access did not create it. Remove it, then enrol again.`,
    );
  }
  const attributes = { ...found?.attributes, ...serviceMarker(config) };
  if (found && !intact(config, found))
    await client.modifyAdmin(found.clusterAdminID, { access: ACCESS, attributes });
  if (stored) return stored === "current" && intact(config, found) ? "unchanged" : "recovered";

  // Stored before it is sent. If the rest fails, enrolling again sets another.
  const password = await secrets.issue(serviceSecret(cluster), randomUUID());
  const write = found
    ? client.modifyAdmin(found.clusterAdminID, { password })
    : client.addAdmin({ username, password, access: ACCESS, attributes, acceptEula: config.acceptEula });
  await write.catch((error) => {
    if (!failedWith(error, "unknown-outcome")) throw error;
  });
  if (!(await client.accepts({ username, password }))) {
    throw new Error(`${cluster}: the service account's new password gets 401. Enrol again.`);
  }
  return found ? "recovered" : "created";
}

const intact = (config: Config, admin: Admin): boolean =>
  sameSet(admin.access, ACCESS) && markerOf(config, admin) !== undefined;

async function workingPassword(
  client: ElementClient,
  secrets: Secrets,
  cluster: string,
  username: string,
): Promise<"current" | "pending" | undefined> {
  const works = async (versionId: string | undefined): Promise<boolean> => {
    const password = versionId && (await secrets.read(serviceSecret(cluster), { versionId }))?.password;
    return password ? client.accepts({ username, password }) : false;
  };
  const { current, pending } = (await secrets.describe(serviceSecret(cluster))) ?? {};
  if (await works(current)) return "current";
  if (!pending || !(await works(pending))) return undefined;
  await secrets.promote(serviceSecret(cluster), pending, current);
  return "pending";
}
