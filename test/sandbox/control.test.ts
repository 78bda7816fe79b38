import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { loadEnvironment } from "#infra/environment-file";
import { DEMO_ENVIRONMENT, type Sandbox, startSandbox } from "#sandbox/sandbox";
import { watchPermissions } from "../support/permissions.ts";

const folder = mkdtempSync(join(tmpdir(), "control-"));
const configFile = join(folder, "environment.yaml");
const demo = readFileSync(DEMO_ENVIRONMENT, "utf8");
const service = (cluster) => sandbox.secrets.value(`element-access/demo/${cluster}/service`);
let sandbox: Sandbox;
let permissions: ReturnType<typeof watchPermissions>;

beforeAll(async () => {
  writeFileSync(configFile, demo);
  sandbox = await startSandbox({ configFile, retryMs: 10 });
  permissions = watchPermissions(sandbox);
});
afterEach(async () => {
  writeFileSync(configFile, demo);
  await sandbox.deploy();
  await sandbox.idle();
  expect(await permissions.denied()).toEqual([]);
});
afterAll(async () => {
  await sandbox.stop();
  rmSync(folder, { recursive: true });
  expect(existsSync(sandbox.info.env.ELEMENT_ACCESS_CONFIG)).toBe(false);
});

async function control(method, path, body) {
  const reply = await fetch(sandbox.info.controlUrl + path, { method, body: JSON.stringify(body) });
  return { status: reply.status, ...(await reply.json()) };
}

test("the CLI's copy of the environment pins each simulator, and each is enrolled", () => {
  const { clusters } = loadEnvironment(sandbox.info.env.ELEMENT_ACCESS_CONFIG);
  expect(Object.keys(clusters)).toEqual(["lisbon", "porto"]);
  for (const [name, simulator] of Object.entries(sandbox.clusters)) {
    expect(clusters[name]).toMatchObject({ endpoint: simulator.url, fingerprint: simulator.fingerprint });
    expect(simulator.accepts(service(name).username, service(name).password)).toBe(true);
  }
});

test("the schedules run the sweep and the banner check, then rotate every secret", async () => {
  const before = service("porto").password;
  const callers = new Set();
  const stopWatching = sandbox.intercept(({ caller }) => void callers.add(caller));
  expect(await control("POST", "/schedules")).toEqual({ status: 200 });
  stopWatching();
  expect([...callers].sort()).toEqual(["banner", "rotate", "sweep"]);
  expect(service("porto").password).not.toBe(before);
  expect((await control("GET", "/stats")).clusters.porto.ModifyClusterAdmin).toBeGreaterThan(0);
});

test("a deploy enrols a new cluster, and keeps the state and the simulator of a dropped one", async () => {
  const before = service("lisbon");
  writeFileSync(configFile, demo.replaceAll("porto", "faro"));
  expect(await control("POST", "/deploy")).toEqual({ status: 200 });
  expect(Object.keys(sandbox.config.clusters)).toEqual(["lisbon", "faro"]);
  expect(Object.keys(sandbox.info.clusters)).toEqual(["lisbon", "porto", "faro"]);
  expect(sandbox.clusters.faro.accepts(service("faro").username, service("faro").password)).toBe(true);
  expect(service("lisbon")).toEqual(before);
});

test("a deploy of a bad file says what is wrong, and changes nothing", async () => {
  const before = sandbox.config;
  writeFileSync(configFile, demo.replace("reporting", "reports"));
  expect((await control("POST", "/deploy")).error).toContain("reports");
  writeFileSync(configFile, demo.replace("name: demo", "name: other"));
  expect((await control("POST", "/deploy")).error).toContain("new stack");
  expect(loadEnvironment(sandbox.info.env.ELEMENT_ACCESS_CONFIG)).toEqual(before);
});

test("an edit reaches the functions: with a wrong pin they call only the other cluster", async () => {
  await sandbox.deploy((copy) => {
    copy.clusters.lisbon.fingerprint = sandbox.clusters.porto.fingerprint;
    return copy;
  });
  const called = new Set();
  const stopWatching = sandbox.intercept(({ cluster }) => void (cluster && called.add(cluster)));
  await sandbox.fireSchedules();
  stopWatching();
  expect([...called]).toEqual(["porto"]);
});

test("a wrong control request is told the right ones", async () => {
  expect(await control("PUT", "/clusters/lisbon/fault", { mode: "none" })).toEqual({
    status: 200,
    mode: "none",
  });
  expect((await control("PUT", "/clusters/lisbon/fault", { mode: "off" })).error).toContain("drop-reply");
  expect((await control("PUT", "/clusters/braga/fault", { mode: "down" })).error).toContain("lisbon");
  expect((await control("GET", "/schedules")).error).toContain("POST /schedules");
});
