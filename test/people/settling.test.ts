import { describe, expect, test } from "vitest";
import { readAudit } from "#lib/stores/audit";
import { writeHeard } from "#lib/stores/heard";
import { admin, joiner, leaver, mover, somebody } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const ADMIN = ["administrator"];
const idp = (person, number) => joiner({ ...person, id: `u-${person.id}` }, number, { source: "idp" });
const inHr = ({ id, name }) => ({ id, name, email: `mailbox-${id.toLowerCase()}@example.com` });
const about = ({ findings }, { email }) => findings.filter(({ login }) => login === email);
const kinds = (findings) => findings.map(({ kind }) => kind);
const audited = async ({ email }) =>
  (await readAudit(stack.stores.table)).filter(({ login }) => login === email).map(({ action }) => action);

/** The words of the command that a finding offers. */
const offered = ({ detail }, name) =>
  new RegExp(`element-access (${name} [^|]+)`).exec(detail)[1].trim().split(" ");

test("a doubt fails status, fires the alarm and shows in why, and its own link command settles it", async () => {
  const ana = admin({ name: "Ana Silva" });
  await stack.send(idp(ana, 1), joiner(inHr(ana), 1), leaver({ id: ana.id }, 5));
  await stack.sweep();
  expect(stack.metric("Findings")).toBe(1);
  const [status, why] = await Promise.all([stack.cli(["status", "--json"]), stack.cli(["why", ana.email])]);
  const [doubt] = about(status.json, ana);
  expect([status.code, doubt.kind, doubt.id]).toEqual([
    1,
    "possible-leave",
    expect.stringMatching(/^\w{10}$/),
  ]);
  expect(doubt.detail).toContain(
    `hr says that its record (id ${ana.id}, ${inHr(ana).email}) left at 2026-03-05T12:00:00Z`,
  );
  expect(why.stdout).toContain(doubt.id);

  expect((await stack.cli(offered(doubt, "link"))).stdout).toContain(
    "no managed account left: left, says hr",
  );
  expect([stack.access(ana), about(await stack.sweep(), ana)]).toEqual([undefined, []]);
  await stack.cli([...offered(doubt, "link"), "--undo"]);
  expect([stack.access(ana), await audited(ana)]).toEqual([
    ADMIN,
    ["created", "linked", "removed", "unlinked", "created"],
  ]);
});

test("a link keeps the login and the password, and a mistyped one changes nothing", async () => {
  const ana = admin();
  await stack.send(idp(ana, 1), joiner({ ...inHr(ana), department: "Storage Operations" }, 2));
  const password = stack.password(ana);
  const mistyped = await stack.cli(["link", ana.email, "--source", "hr", "--id", "E999"]);
  expect([mistyped.code, mistyped.stderr]).toEqual([
    1,
    expect.stringContaining("hr has sent no record with the id E999"),
  ]);
  await stack.cli(["link", ana.email, "--source", "hr", "--id", ana.id]);
  expect([stack.access(ana), stack.password(ana), stack.access(inHr(ana))]).toEqual([
    [...ADMIN, "read", "reporting"],
    password,
    undefined,
  ]);
});

test("a dismissed doubt stays away until new evidence comes, and a revoke settles that", async () => {
  const ana = admin({ name: "Rui Costa" });
  await stack.send(idp(ana, 1), leaver(somebody({ name: ana.name }), 5));
  const [doubt] = about(await stack.sweep(), ana);
  const [, id] = offered(doubt, "dismiss");
  expect((await stack.cli(["dismiss", id, "--reason", "A namesake in Sales"])).code).toBe(0);
  expect([about(await stack.sweep(), ana), await audited(ana)]).toEqual([[], ["created", "dismissed"]]);
  expect((await stack.cli(["dismiss", id, "--reason", "Again"])).stderr).toContain(
    "No open finding has the id",
  );

  await stack.send(leaver(somebody({ name: ana.name }), 6));
  expect(kinds(about(await stack.sweep(), ana))).toEqual(["possible-leave"]);
  await stack.sandbox.invoke("operator", { command: "revoke", login: ana.email, revoked: true, by: "test" });
  await stack.idle();
  expect(about(await stack.sweep(), ana)).toEqual([]);
});

describe("with expect.everyoneIn", () => {
  const deploy = () =>
    stack.deploy((config) =>
      Object.assign(config, { expect: { everyoneIn: "hr", except: ["contractors"] } }),
    );
  const numbered = (person, number = person.id) => idp({ ...person, employeeId: number }, 2);

  test("an employee number links HR to the directory in either order, and the directory's login names the account", async () => {
    await deploy();
    const [ana, rui] = [admin(), admin()];
    const hire = (person) => joiner({ ...inHr(person), department: "Storage Operations" }, 3);
    await stack.send(numbered(ana), hire(rui));
    await stack.send(hire(ana), numbered(rui));
    const report = await stack.sweep();
    for (const person of [ana, rui]) {
      expect([stack.access(person), stack.access(inHr(person)), about(report, person)]).toEqual([
        [...ADMIN, "read", "reporting"],
        undefined,
        [],
      ]);
    }
    await stack.send(leaver({ id: ana.id }, 5), leaver({ email: inHr(rui).email }, 5));
    expect([stack.access(ana), stack.access(rui)]).toEqual([undefined, undefined]);
  });

  test("a shared number gives no role, and routes a leave to each", async () => {
    await deploy();
    const [ana, twin, bystander] = [admin(), admin(), somebody()];
    await stack.send(joiner({ ...inHr(ana), department: "Storage Operations" }, 1));
    await stack.send([ana, twin, bystander].map((person) => numbered(person, ana.id)));
    expect([ana, twin, bystander].map((person) => stack.access(person))).toEqual([ADMIN, ADMIN, undefined]);
    await stack.send(leaver({ id: ana.id }, 5));
    expect([stack.access(ana), stack.access(twin)]).toEqual([undefined, undefined]);
  });

  test("a holder whom HR does not know is a finding, unless excepted, and so is a number that is someone else's", async () => {
    await deploy();
    const [unknown, mistyped, other] = [admin(), admin(), somebody()];
    const contractor = somebody({ groups: ["storage-admins", "Contractors"] });
    await stack.send(
      idp(unknown, 1),
      idp(contractor, 1),
      joiner({ id: mistyped.id, email: mistyped.email }, 1),
      numbered(mistyped, other.id),
    );
    await stack.send(joiner(other, 1), leaver(other, 5));
    const report = await stack.sweep();
    expect([unknown, contractor, mistyped].map((person) => kinds(about(report, person)))).toEqual([
      ["unknown-to-source"],
      [],
      ["number-mismatch"],
    ]);
    expect(stack.access(mistyped)).toEqual(ADMIN);
  });
});

test("a source that is silent for too long, or has never spoken, is a finding until it speaks", async () => {
  await stack.deploy((config) =>
    Object.assign(config, { expect: { newsWithinHours: { hr: 36, payroll: 1 } } }),
  );
  const silent = async () =>
    (await stack.sweep()).findings
      .filter(({ kind }) => kind === "silent-source")
      .map(({ detail }) => detail.split(",")[0]);
  await writeHeard(stack.stores.table, "hr", Date.UTC(2026, 2, 1));
  expect(await silent()).toEqual([
    "hr last sent an event at 2026-03-01T00:00:00Z",
    "payroll has never sent an event",
  ]);
  await stack.send(mover(somebody({ name: "Eva" }), 1));
  expect(await silent()).toEqual(["payroll has never sent an event"]);
});
