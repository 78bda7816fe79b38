import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PRIMARY_ID } from "#core/access/account";
import type { ClusterConfig, Config } from "#core/environment/config";
import { personSecret, sharedSecret } from "#core/environment/names";
import { PACKAGE_ROOT } from "#infra/package-root";
import { ElementClient } from "#lib/element/client";
import { Transport } from "#lib/element/transport";
import { ComplianceFile } from "#lib/stores/compliance-file";
import type { Sandbox } from "#sandbox/sandbox";
import { Deployment } from "../deployment/deployment.ts";
import { rotateNow } from "../deployment/rotate-now.ts";
import { verify } from "../verify/gather.ts";
import { verdictOf } from "../verify/text.ts";

export interface Scene {
  title: string;
  checks: { what: string; found: string; expected: string }[];
}

type Check = Scene["checks"][number];

const ANA = "ana.silva@example.com";
const ADA = "ada.okafor@example.com";
const BO = "bo.lindqvist@example.com";
const CHEN = "Chen.Wei@example.com";
const DANA = "dana.weiss@example.com";
const OKTA = { url: "https://example.okta.com", clientId: "0oa1example" };
const WEB_ADMIN: Config["roles"][string] = {
  access: ["administrator"],
  signIn: "idp",
  when: [{ group: "storage-web" }],
};
const BANNER = "Authorised use only. Activity is recorded.";

/** Each scene acts through the queue or a command, then reads the result back from the clusters over HTTPS. */
export async function* story(sandbox: Sandbox): AsyncGenerator<Scene> {
  const { config, aws } = sandbox;
  const deployment = new Deployment(config, aws);
  const { queues, secrets } = deployment.stores;
  const clusters = Object.entries(sandbox.info.clusters);
  const clients = new Map(
    clusters.map(([name, login]) => [
      name,
      new ElementClient(new Transport(name, config.clusters[name] as ClusterConfig), login),
    ]),
  );
  const client = (cluster: string): ElementClient => clients.get(cluster) as ElementClient;

  const scene = async (title: string, ...checks: Promise<Check>[]): Promise<Scene> => ({
    title,
    checks: await Promise.all(checks),
  });
  const send = async (file: string): Promise<string> => {
    await queues.send("events", [{ body: readFileSync(join(PACKAGE_ROOT, "events", file), "utf8") }]);
    await sandbox.idle();
    return `(events/${file})`;
  };
  const control = async (method: string, path: string, body: object): Promise<void> => {
    const reply = await fetch(sandbox.info.controlUrl + path, { method, body: JSON.stringify(body) });
    if (!reply.ok) throw new Error(`${method} ${path} failed: ${await reply.text()}`);
  };
  const access = async (cluster: string, username: string, expected: string): Promise<Check> => {
    const admin = (await client(cluster).listAdmins()).find((one) => one.username === username);
    return {
      what: `${cluster}: ${username}`,
      found: admin?.access.sort().join(", ") ?? "no account",
      expected,
    };
  };
  const stored = async (cluster: string): Promise<string> =>
    (await secrets.read(personSecret({ cluster, username: ANA })))?.password ?? "";
  const login = async (
    cluster: string,
    which: string,
    password: string,
    expected: string,
  ): Promise<Check> => {
    const found = (await client(cluster).accepts({ username: ANA, password })) ? "logs in" : "401";
    return { what: `${cluster}: ${which} password`, found, expected };
  };
  const secret = async (cluster: string): Promise<Check> => ({
    what: `${cluster}: her secret`,
    found: (await stored(cluster)) ? "readable" : "not readable",
    expected: "not readable",
  });
  const banner = async (cluster: string): Promise<Check> => {
    const { banner: text, enabled } = await client(cluster).getBanner();
    return { what: `${cluster}: banner`, found: enabled ? text : "off", expected: BANNER };
  };

  const joiner = await send("native/joiner.json");
  const [first, porto] = [await stored("lisbon"), await stored("porto")];
  yield scene(
    `Ana joins Storage Operations ${joiner}`,
    access("lisbon", ANA, "read, reporting"),
    access("porto", ANA, "read, reporting"),
    login("lisbon", "the stored", first, "logs in"),
    login("porto", "the stored", porto, "logs in"),
  );
  yield scene(
    `She moves to storage-admins, which is for lisbon alone ${await send("native/mover.json")}`,
    access("lisbon", ANA, "administrator, read, reporting"),
    access("porto", ANA, "read, reporting"),
  );

  await rotateNow(deployment, personSecret({ cluster: "lisbon", username: ANA }));
  const second = await stored("lisbon");
  yield scene(
    "Her password on lisbon is rotated",
    login("lisbon", "the old", first, "401"),
    login("lisbon", "the new", second, "logs in"),
  );

  yield scene(
    `Okta adds Ada to storage-admins ${await send("okta/eventbridge-group-add.json")}`,
    access("lisbon", ADA, "administrator"),
    access("porto", ADA, "no account"),
  );

  await new ComplianceFile(config, aws).write(
    { version: 1, banner: { text: BANNER }, clusters: {} },
    undefined,
  );
  await sandbox.idle();
  yield scene("Compliance writes a login banner to the compliance file", banner("lisbon"), banner("porto"));

  yield scene(
    `Ana leaves ${await send("native/leaver.json")}`,
    access("lisbon", ANA, "no account"),
    access("porto", ANA, "no account"),
    login("lisbon", "her last", second, "401"),
    login("porto", "her last", porto, "401"),
    secret("lisbon"),
    secret("porto"),
  );
  yield scene(
    `Okta deactivates Ada ${await send("okta/eventbridge-deactivate.json")}`,
    access("lisbon", ADA, "no account"),
  );

  await sandbox.deploy((copy) => ({
    ...copy,
    directories: { okta: OKTA, everyMinutes: 5 },
    roles: { ...copy.roles, "web-admin": WEB_ADMIN },
  }));
  const inOkta = (user: object): Promise<void> => control("PUT", "/directories/okta", { users: [user] });
  const read = (): Promise<void> =>
    deployment.invoke("directory", { command: "sync" }).then(() => sandbox.idle());

  const bo = { id: "00u1bo", login: BO, groups: ["storage-admins"] };
  await inOkta(bo);
  await read();
  yield scene(
    "Okta is connected. The first read finds Bo in storage-admins",
    access("lisbon", BO, "administrator"),
  );
  await inOkta({ ...bo, status: "left" });
  yield scene("Okta deactivates Bo, and the event is lost", access("lisbon", BO, "administrator"));
  await read();
  yield scene("The next read catches it", access("lisbon", BO, "no account"));

  const entry = `email=${CHEN}`;
  const sessions = async (expected: string): Promise<Check> => {
    const open = (await client("lisbon").listSessions()).length;
    return { what: "lisbon: web sessions", found: String(open), expected };
  };
  const chen = { id: "00u2chen", login: CHEN, groups: ["storage-web"] };
  await inOkta(chen);
  await read();
  await control("POST", "/clusters/lisbon/sessions", { username: entry });
  yield scene(
    "Chen joins storage-web, whose role has no password, and logs in through the IdP",
    access("lisbon", entry, "administrator"),
    sessions("1"),
  );
  await inOkta({ ...chen, status: "left" });
  await read();
  yield scene("Chen leaves, and is logged out", access("lisbon", entry, "no account"), sessions("0"));

  const accounts = clusters.map(([cluster, { username }]) => ({ cluster, username }));
  const primary = { cluster: "lisbon", username: "admin" };
  const primaryPassword = async (): Promise<string> =>
    (await secrets.read(sharedSecret(primary)))?.password ?? "";
  const primaryLogin = async (which: string, password: string, expected: string): Promise<Check> => ({
    what: `lisbon: ${which}`,
    found: (await client("lisbon").accepts({ username: primary.username, password })) ? "logs in" : "401",
    expected,
  });
  const verified = async (expected: string): Promise<Check> => ({
    what: `verify ${DANA}`,
    found: verdictOf(await verify(deployment, DANA))[0].toLowerCase(),
    expected,
  });
  await inOkta({ id: "00u3dana", login: DANA, groups: ["storage-admins"] });
  await read();
  const claims = accounts.map((account) => ({ ...account, id: PRIMARY_ID, owner: DANA, shared: true }));
  await deployment.change({ command: "claim", claims });
  await deployment.change({ command: "manage-passwords", accounts });
  await Promise.all(accounts.map((account) => rotateNow(deployment, sharedSecret(account))));
  const known = await primaryPassword();
  yield scene(
    "Dana is a storage admin, and knows the team's password for admin (credential manage admin)",
    primaryLogin("the admin password that she knows", known, "logs in"),
    verified("still open"),
  );
  await deployment.change({ command: "revoke", login: DANA, revoked: true });
  await sandbox.idle();
  yield scene(
    `Dana is dismissed (revoke ${DANA})`,
    primaryLogin("the admin password that she knew", known, "401"),
    primaryLogin("the new one, in Secrets Manager", await primaryPassword(), "logs in"),
    verified("closed"),
  );
}
