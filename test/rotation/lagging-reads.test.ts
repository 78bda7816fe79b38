import { afterEach, expect, test } from "vitest";
import { admin, joiner, leaver } from "../support/events.ts";
import { eventually, fault, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const place = ({ email }) => ({ cluster: "lisbon", username: email });
const rotate = (person) => stack.stores.secrets.rotate(place(person)).then(() => stack.idle());
const failures = () => [stack.metric("ProvisionFailures"), stack.metric("RotationFailures")];
const lag = (ms, isBehind = () => true) => Object.assign(stack.sandbox.secrets.lag, { ms, isBehind });
const byRotate = (wanted) => (call) => call.caller === "rotate" && call.action === wanted;
afterEach(() => lag(0));

async function hired() {
  const person = admin();
  await stack.send(joiner(person, 2));
  return person;
}

test("the sandbox's reads can lag behind its writes", async () => {
  const setLag = (ms) =>
    fetch(`${stack.sandbox.info.controlUrl}/secrets/lag`, { method: "PUT", body: JSON.stringify({ ms }) });
  const { secrets } = stack.stores;
  const nobody = place(admin());
  expect([(await setLag("long")).status, (await setLag(60_000)).status]).toEqual([400, 200]);
  const password = await secrets.issue(nobody, crypto.randomUUID());
  expect(await secrets.read(nobody)).toBeUndefined();
  await setLag(0);
  expect((await secrets.read(nobody)).password).toBe(password);
  await secrets.delete(nobody);
});

test("a joiner and a rotation meet no failure", async () => {
  lag(200);
  const ana = await hired();
  const first = stack.password(ana);
  expect(await stack.cli(["rotate", ana.email])).toMatchObject({ code: 0 });
  expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", first), failures()]).toEqual([true, false, [0, 0]]);
});

test("a rehire's second try does not use the password of their last stay", async () => {
  const ana = await hired();
  const old = stack.password(ana);
  await stack.send(leaver(ana, 9));
  // After the lost try, only a read of AWSCURRENT is behind.
  let behind = false;
  stack.intercept(({ action, input }) => {
    behind = action === "GetSecretValue" && !input.VersionId;
  });
  stack.intercept(({ action }) => void (action === "PutSecretValue" && lag(60_000, () => behind)));
  stack.intercept(fault(({ action }) => action === "AddClusterAdmin", "crash-before"));
  await stack.send(joiner(ana, 16));
  expect([stack.logsIn(ana), stack.logsIn(ana, "lisbon", old)]).toEqual([true, false]);
});

test("the first password of a rehire outlives the next sweep, though the last stay had a rotation", async () => {
  const ana = await hired();
  await rotate(ana);
  await stack.send(leaver(ana, 9));
  await stack.send(joiner(ana, 16));
  const first = stack.password(ana);
  expect(stack.password(ana, "lisbon", "AWSPENDING") ?? first).toBe(first);
  expect([(await stack.sweep()).rotationsStarted, stack.logsIn(ana, "lisbon", first)]).toEqual([0, true]);
});

test("a sweep does not reset a new password whose secret it cannot see yet", async () => {
  let behind = false;
  lag(1500, () => behind);
  const ana = await hired();
  const first = stack.password(ana);
  behind = true;
  await stack.sweep();
  expect(stack.logsIn(ana, "lisbon", first)).toBe(true);
});

test("a rotation that a sweep has ended sends no password, though it still looks pending", async () => {
  const ana = await hired();
  let writes = 0;
  // Between createSecret and setSecret, which each begin with a write of the lease.
  const between = hold((call) => byRotate("PutItem")(call) && ++writes === 2);
  stack.intercept(between.hook);
  await stack.stores.secrets.rotate(place(ana));
  await between.reached;
  let behind = false;
  lag(60_000, () => behind);
  // The sweep's own new rotation would hide the damage.
  stack.intercept(({ caller, action }) =>
    caller === "sweep" && action === "RotateSecret" ? "fail" : undefined,
  );
  await stack.sandbox.invoke("sweep", { command: "sweep" });
  behind = true;
  stack.intercept((call) => {
    if (byRotate("ModifyClusterAdmin")(call)) behind = false;
  });
  between.release();
  await stack.idle();
  expect(stack.logsIn(ana)).toBe(true);
});

test("a rotation of an earlier stay sends no password to a rehire's account", async () => {
  const ana = await hired();
  const { clusterAdminID } = stack.lisbon.admin(ana.email);
  const listing = hold(byRotate("ListClusterAdmins"));
  stack.intercept(listing.hook);
  await stack.stores.secrets.rotate(place(ana));
  await listing.reached;
  let caller = "";
  stack.intercept((call) => {
    caller = call.caller;
  });
  lag(2000, () => caller === "rotate");
  await stack.post([leaver(ana, 9), joiner(ana, 16)]);
  await eventually(() => [stack.lisbon.admin(clusterAdminID), stack.logsIn(ana)]).toEqual([undefined, true]);
  listing.release();
  await stack.idle();
  expect(stack.logsIn(ana)).toBe(true);
});

test("a sweep keeps a pending password that is in use, though one read finds it empty", async () => {
  const ana = await hired();
  const heal = stack.intercept(({ action }) => (action === "GetAPI" ? "lose-reply" : undefined));
  await rotate(ana);
  heal();
  const secret = stack.sandbox.secrets.find(stack.secretId(ana));
  const version = secret.versions.get(secret.unfinished);
  const { value } = version;
  let reads = 0;
  stack.intercept(({ action, input }) => {
    if (action === "GetSecretValue" && input.VersionId) version.value = ++reads === 1 ? undefined : value;
  });
  await stack.sweep();
  expect([stack.password(ana), stack.logsIn(ana)]).toEqual([JSON.parse(value).password, true]);
});

test("a sweep's lease on a secret lasts for the 300 s that a sweep can run", async () => {
  const ana = await hired();
  const pending = {
    ClientRequestToken: crypto.randomUUID(),
    SecretString: "{}",
    VersionStages: ["AWSPENDING"],
  };
  stack.sandbox.secrets.call("PutSecretValue", { SecretId: stack.secretId(ana), ...pending });
  const began = Date.now();
  await stack.sweep();
  const { input } = stack.calls.find(({ input }) => input.Item?.pk.S === `lease#${stack.secretId(ana)}`);
  expect(JSON.parse(input.Item.data.S).until).toBeGreaterThan(began + 300_000);
});
