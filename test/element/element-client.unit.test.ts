import { afterEach, beforeEach, expect, test } from "vitest";
import { ElementClient } from "#lib/element/client";
import { CONNECTIONS, Transport } from "#lib/element/transport";
import { Simulator } from "#sandbox/element/simulator";
import { fault } from "../support/faults.ts";

let cluster: Simulator;
const transports = [];
const warnings = [];
const ana = { username: "ana", password: "a-new-password", access: ["read"], acceptEula: true };

beforeEach(async () => {
  cluster = await Simulator.start();
});
afterEach(async () => {
  await Promise.all([cluster.stop(), ...transports.splice(0).map((one) => one.close())]);
});

function transport(trust = { fingerprint: cluster.fingerprint }) {
  const config = { endpoint: cluster.url, timeoutSeconds: 5, ...trust };
  transports.push(new Transport("lisbon", config, (warning) => warnings.push(warning)));
  return transports.at(-1);
}
const connect = (trust, login = cluster.primary) => new ElementClient(transport(trust), login);
const failure = (call) =>
  call.then(
    () => "succeeded",
    ({ kind }) => kind,
  );

test("every method works, over kept-alive connections", async () => {
  const client = connect();
  const id = await client.addAdmin(ana);
  await client.modifyAdmin(id, { access: ["reporting"], attributes: { team: "ops" } });
  expect((await client.listAdmins()).at(-1)).toEqual({
    clusterAdminID: id,
    username: "ana",
    access: ["reporting"],
    attributes: { team: "ops" },
    authMethod: "Cluster",
  });
  expect([await client.accepts(ana), await client.accepts({ ...ana, password: "wrong" })]).toEqual([
    true,
    false,
  ]);
  await client.removeAdmin(id);
  expect((await client.listAdmins(false)).map(({ username }) => username)).toEqual(["admin"]);
  await client.setBanner({ banner: "Notice", enabled: true });
  expect(await client.getBanner()).toEqual({ banner: "Notice", enabled: true });
  expect((await client.currentAdmin()).username).toBe("admin");
  expect((await client.getApi()).supportedVersions).toContain("12.0");
  expect(cluster.stats.connections).toBeLessThanOrEqual(CONNECTIONS);
});

test.each([
  ["unauthorized", "wrong-password", 1, "wrong-password"],
  ["not-found", "refused", 1, "refused"],
  [{ error: "xPermissionDenied" }, "refused", 1, "refused"],
  [{ error: "xDBOperationTimeout" }, "unreachable", 3, "unknown-outcome"],
  ["upgrading", "unreachable", 3, "unknown-outcome"],
  ["lose-reply", "unreachable", 3, "unknown-outcome"],
])("%j makes a read %s after %i tries, and a write %s after one", async (verdict, read, tries, write) => {
  const client = connect();
  cluster.intercept(() => verdict);
  expect([await failure(client.listAdmins()), await failure(client.addAdmin(ana))]).toEqual([read, write]);
  expect(cluster.stats.calls).toEqual({ ListClusterAdmins: tries, AddClusterAdmin: 1 });
});

test("a read outlasts a passing fault", async () => {
  cluster.intercept(fault(() => true, "upgrading", 2));
  expect(await connect().listAdmins(false)).toHaveLength(1);
});

test("a cluster that is down or hangs is unreachable, and never says that a password is wrong", async () => {
  const client = connect({ fingerprint: cluster.fingerprint, timeoutSeconds: 0.2 });
  for (const mode of ["down", "hang"]) {
    await cluster.setFault(mode);
    expect([await failure(client.listAdmins()), await failure(client.accepts(ana))]).toEqual([
      "unreachable",
      "unreachable",
    ]);
  }
  expect(await failure(client.addAdmin(ana))).toBe("unknown-outcome");
});

test("a certificate is trusted by its fingerprint in any spelling, or by a CA file", async () => {
  const spelt = cluster.fingerprint.replaceAll(":", "").toLowerCase();
  for (const trust of [{ fingerprint: spelt }, { ca: cluster.certificate }]) {
    expect(await failure(connect(trust).getApi())).toBe("succeeded");
  }
});

test("during a renewal either of two pinned certificates is trusted, and no third", async () => {
  const [own, other, third] = [cluster.fingerprint, "00".repeat(32), "11".repeat(32)];
  const outcomes = [
    [own, other],
    [other, own],
    [other, third],
  ].map((fingerprint) => failure(connect({ fingerprint }).getApi()));
  expect(await Promise.all(outcomes)).toEqual(["succeeded", "succeeded", "certificate"]);
});

test("an untrusted certificate is sent nothing, whatever NODE_TLS_REJECT_UNAUTHORIZED says", async () => {
  process.env.NODE_TLS_REJECT_UNAUTHORIZED = "0";
  try {
    for (const trust of [{ fingerprint: "00".repeat(32) }, {}]) {
      expect(await failure(connect(trust).addAdmin(ana))).toBe("certificate");
    }
  } finally {
    delete process.env.NODE_TLS_REJECT_UNAUTHORIZED;
  }
  expect(cluster.stats.calls).toEqual({});
});

test.each(["top", "warning"])("an ignored parameter echoed at %s is logged by name alone", async (place) => {
  cluster.behaviour.unusedParameters = place;
  await connect().addAdmin({ ...ana, passphrase: "echoed-value" });
  expect(warnings.splice(0)).toEqual(["lisbon: AddClusterAdmin ignored passphrase"]);
});

test("an error that quotes the password is passed on without it", async () => {
  cluster.intercept(() => ({ error: `xInvalidParameter ${ana.password}` }));
  const { message } = await connect()
    .addAdmin(ana)
    .catch((error) => error);
  expect(message).toMatch(/^lisbon: AddClusterAdmin was refused \(xInvalidParameter \*\*\*/);
  expect(message).not.toContain(ana.password);
});

test.each([
  [302, 1, /redirected \(HTTP 302\).*clusters\.lisbon\.endpoint/],
  [403, 1, /forbidden \(HTTP 403\).*proxy or firewall/],
  [500, 3, /server error \(HTTP 500\).*API service/],
  [418, 3, /HTTP 418.*clusters\.lisbon\.endpoint/],
])("HTTP %i is tried %i time(s), and names its own cause", async (status, tries, cause) => {
  const client = connect();
  cluster.intercept(() => ({ status }));
  const errors = [await client.listAdmins().catch((it) => it), await client.addAdmin(ana).catch((it) => it)];
  expect(errors.map(({ kind }) => kind)).toEqual(["unreachable", "unknown-outcome"]);
  for (const { message } of errors) {
    expect(message).toMatch(cause);
    expect(message).not.toContain("upgrade");
  }
  expect(cluster.stats.calls.ListClusterAdmins).toBe(tries);
});

test("a trusted certificate for another name advises the fingerprint, and not the CA that is set", async () => {
  await cluster.stop();
  cluster = await Simulator.start("192.0.2.1");
  const { kind, message } = await connect({ ca: cluster.certificate })
    .getApi()
    .catch((error) => error);
  expect([kind, cluster.stats.calls]).toEqual(["certificate", {}]);
  expect(message).toMatch(/made out to another name.*192\.0\.2\.1.*clusters\.lisbon\.fingerprint/);
  expect(message).not.toContain("clusters.lisbon.ca");
});

const dn = { username: "cn=ana,dc=example,dc=com", access: ["read"], acceptEula: true };
const email = { ...dn, username: "email=ana@example.com" };

test.each(["sdk", "object-pages"])("authMethod reads the same as the %s spell it", async (spelling) => {
  cluster.behaviour.authMethodSpelling = spelling;
  const client = connect();
  await client.addLdapAdmin(dn);
  await client.addIdpAdmin(email);
  for (const username of cluster.usernames()) cluster.openSession(username);
  for (const rows of [await client.listAdmins(false), await client.listSessions()]) {
    expect(rows.map(({ authMethod }) => authMethod)).toEqual(["Cluster", "Ldap", "Idp"]);
  }
});

test("an odd row is listed with what can be read of it, and spoils no other", async () => {
  cluster.oddRows = [
    { clusterAdminID: "7", username: "old", access: null, attributes: "", authMethod: null },
    { clusterAdminID: 8, username: null, access: ["read"], authMethod: "Kerberos" },
    null,
  ];
  const rows = await connect().listAdmins(false);
  expect(rows.map((row) => [row.clusterAdminID, row.username, row.access, row.authMethod])).toEqual([
    [1, "admin", ["administrator"], "Cluster"],
    [7, "old", [], "Cluster"],
    [8, "(no name)", ["read"], "Kerberos"],
    [-1, "(no name)", [], "Cluster"],
  ]);
});

test("an LDAP entry is added whether or not the cluster says its ID", async () => {
  const client = connect();
  expect(await client.addLdapAdmin(dn)).toBeUndefined();
  cluster.behaviour.ldapAddReturnsId = true;
  expect(await client.addLdapAdmin({ ...dn, username: "cn=bo" })).toBe(cluster.admin("cn=bo").clusterAdminID);
  expect(cluster.admin(dn.username).authMethod).toBe("Ldap");
});

test("LDAP and the IdP are each read as on or off", async () => {
  const client = connect();
  const state = async () => [await client.ldapEnabled(), await client.idpEnabled()];
  cluster.setLdap(false);
  expect(await state()).toEqual([false, true]);
  cluster.setLdap(true);
  cluster.setIdp(false);
  expect(await state()).toEqual([true, false]);
});

test.each([true, false])("one session of a group is ended (sessions in a result: %s)", async (wrapped) => {
  cluster.behaviour.sessionsInResult = wrapped;
  const client = connect();
  const group = await client.addIdpAdmin({ ...dn, username: "group=storage" });
  const [{ sessionID }] = ["ana", "bo"].map((member) => cluster.openSession(group, member));
  await client.endSession(sessionID);
  await client.endSession(sessionID);
  const [bo, ...others] = await client.listSessions();
  expect([bo.username, bo.clusterAdminIDs, others]).toEqual(["bo", [group], []]);

  const heal = cluster.intercept(({ method }) => (/^Delete/.test(method) ? { error: "xNo" } : undefined));
  expect(await failure(client.endSession(bo.sessionID))).toBe("refused");
  heal();
  await client.endSessions(group);
  expect(await client.listSessions()).toEqual([]);
});
