import { afterAll, beforeAll, expect, test } from "vitest";
import { policyDigest } from "#core/access/policy";
import { observedClusters } from "#core/environment/mode";
import { loadEnvironment } from "#infra/environment-file";
import { ElementClient } from "#lib/element/client";
import { ObservingTransport } from "#lib/element/observing-transport";
import { Simulator } from "#sandbox/element/simulator";

let cluster: Simulator;
let transport: ObservingTransport;
let client: ElementClient;
const service = { username: "element-access-test", password: "the-first-password" };
const idOf = (username) => cluster.admin(username).clusterAdminID;

beforeAll(async () => {
  cluster = await Simulator.start();
  cluster.add({ ...service, access: ["administrator"] });
  cluster.add({ username: "ana", password: "her-own-password", access: ["read"] });
  const config = { endpoint: cluster.url, fingerprint: cluster.fingerprint, timeoutSeconds: 30 };
  transport = new ObservingTransport("lisbon", config, service.username);
  client = new ElementClient(transport, cluster.primary);
});
afterAll(() => Promise.all([cluster.stop(), transport.close()]));

test("an observed cluster is sent no write, whoever asks for it", async () => {
  const account = { username: "rui", password: "a-new-password", access: ["read"], acceptEula: true };
  const writes = await Promise.allSettled([
    client.addAdmin(account),
    client.addLdapAdmin(account),
    client.addIdpAdmin(account),
    client.modifyAdmin(idOf("ana"), { access: ["nodes"] }),
    client.modifyAdmin(1, { password: "a-new-password" }),
    client.removeAdmin(idOf("ana")),
    client.endSessions(idOf("ana")),
    client.endSession("a-session"),
    client.setBanner({ enabled: false }),
  ]);
  expect(writes.map(({ reason }) => reason?.kind)).toEqual(writes.map(() => "observed"));
  expect(writes[0].reason.message).toContain("lisbon is in observe mode");
  expect(Object.keys(cluster.stats.calls)).toEqual(["ListClusterAdmins"]);
});

test("the service account's password can still be rotated there", async () => {
  await client.modifyAdmin(idOf(service.username), { password: "the-second-password" });
  await client.endSessions(idOf(service.username));
  expect(await client.accepts({ ...service, password: "the-second-password" })).toBe(true);
});

test("a cluster's mode overrides the environment's, and neither is part of the policy", () => {
  const file = loadEnvironment("sandbox/demo.yaml");
  const withModes = (mode, lisbon) => ({
    ...file,
    mode,
    clusters: { ...file.clusters, lisbon: { ...file.clusters.lisbon, mode: lisbon } },
  });
  expect(observedClusters(file)).toEqual([]);
  expect(observedClusters(withModes("observe", "enforce"))).toEqual(["porto"]);
  expect(observedClusters(withModes(undefined, "observe"))).toEqual(["lisbon"]);
  expect(policyDigest(withModes("observe", "enforce"))).toBe(policyDigest(file));
});
