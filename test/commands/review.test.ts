import { readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, test } from "vitest";
import { csvText, unguarded } from "#cli/files/csv-text";
import { policyDigest } from "#core/access/policy";
import { readAudit } from "#lib/stores/audit";
import { readReviewed } from "#lib/stores/review-decisions";
import { admin, day, joiner, leaver, mover, viewer } from "../support/events.ts";
import { environment, useStack } from "../support/stack.ts";

const stack = useStack({
  roles: { ...environment.roles, web: { access: ["read"], signIn: "idp", when: [{ group: "web" }] } },
  review: { revokeWithinHours: 24 },
  sources: { hr: { format: "records", fields: { id: "Badge", email: "Mail" } } },
});
const HOSTILE = ["=1+1", "@SUM(A1)", "a;-2+3", '<script>alert("x")</script>', "\u001b[2Jgone\nforged"];
const [ana, rui, eva] = [admin({ name: "<img src=x>" }), admin(), admin()];

async function review(...more) {
  const [csv, html] = [stack.file("review.csv", ""), stack.file("review.html", "")];
  const result = await stack.cli(["review", "--csv", csv, "--html", html, ...more]);
  return {
    ...result,
    rows: parse(readFileSync(csv), { bom: true, columns: true }),
    page: readFileSync(html, "utf8"),
  };
}

beforeAll(async () => {
  for (const username of HOSTILE) stack.porto.add({ username, access: ["read"] });
  stack.lisbon.add({ username: "cn=storage,dc=example,dc=com", authMethod: "Ldap", access: ["volumes"] });
  stack.lisbon.add({ username: `email=${eva.email}`, authMethod: "Idp", access: ["read"] });
  await stack.send(joiner(ana, 2), joiner(rui, 2));
  await stack.send(leaver(rui, 9), leaver(eva, 9));
});

test("a review has every admin, hidden or not, and how fast each leaver lost access", async () => {
  const { json } = await stack.cli(["review", "--json"]);
  const listed = (cluster) =>
    json.accounts
      .filter((one) => one.cluster === cluster)
      .map(({ username }) => username)
      .sort();
  for (const cluster of ["lisbon", "porto"]) {
    expect(listed(cluster)).toEqual(
      stack[cluster]
        .admins(true)
        .map(({ username }) => username)
        .sort(),
    );
  }
  expect(json.accounts[0]).toMatchObject({
    owner: ana.email,
    access: ["administrator"],
    reason: "role admin (group storage-admins in hr)",
    passwordAgeDays: 0,
  });
  expect(json.leavers.map(({ login, secondsFromReceipt }) => [login, typeof secondsFromReceipt])).toEqual([
    [eva.email, "undefined"],
    [rui.email, "number"],
  ]);
  expect(json.findings).toMatchObject([{ kind: "leaver-account", username: `email=${eva.email}` }]);
});

test("hostile names stay text in the CSV file, the page and the terminal", async () => {
  const { rows, page, stdout } = await review();
  expect(rows.map(({ username }) => username)).toEqual(
    expect.arrayContaining(["'=1+1", "'@SUM(A1)", "a;'-2+3", HOSTILE[3]]),
  );
  expect(page).toContain("&#60;script&#62;");
  expect(page).not.toMatch(/<script|<img|<link|https?:/);
  expect(stdout).toContain("\\u001b[2Jgone\\u000aforged");
  expect(stdout).not.toContain("\u001b");
});

test("a review says what it rests on, and a rejected event is a gap in it", async () => {
  await stack.send("{");
  const { code, json, stderr, page, rows } = await review("--json");
  await stack.take("rejected");
  expect([code, json.madeBy]).toEqual([0, userInfo().username]);
  expect(json.completeness).toMatchObject({
    rejectedEvents: 1,
    sources: [{ source: "hr", lastHeard: expect.any(String) }],
    policyDigest: policyDigest(stack.sandbox.config),
  });
  for (const text of [stderr, page, JSON.stringify(rows)]) expect(text).toContain("1 rejected event");
  expect(page).not.toContain("No known gap");
  expect([...page.matchAll(/<h2>([^<]+)/g)].map(([, title]) => title).slice(0, 3)).toEqual([
    "Privileged accounts",
    "Accounts with no owner",
    "People",
  ]);
});

describe("people and leavers", () => {
  const [bo, unlisted] = [viewer(), viewer()];
  let json = {};
  let page = "";
  beforeAll(async () => {
    const promoted = { ...bo, groups: ["storage-viewers", "storage-admins"] };
    await stack.send(joiner(bo, 2, { id: "hired" }), joiner(unlisted, 2));
    await stack.send(mover(promoted, 5, { id: "promoted" }), mover(promoted, 6, { id: "restated" }));
    await stack.cli(["revoke", eva.email, "--unmanaged", "--yes"]);
    const roster = ["Badge,Mail", ...[ana, bo].map(({ id, email }) => `${id},${email}`)].join("\n");
    await stack.cli(["roster", stack.file("roster.csv", roster), "--source", "hr", "--complete"]);
    await stack.sweep();
    ({ json, page } = await review("--json"));
  });

  test("a person has one row across clusters, with the event that first gave each role", () => {
    expect(json.people.find(({ login }) => login === bo.email)).toMatchObject({
      accounts: [{ cluster: "lisbon" }, { cluster: "porto" }],
      grants: [
        { role: "admin", since: "2026-03-05T12:00:00Z", eventId: "promoted" },
        { role: "viewer", since: "2026-03-02T12:00:00Z", eventId: "hired" },
      ],
    });
  });

  test("a leaver's date stands after revoke --unmanaged, in the audit trail too", async () => {
    const trail = await readAudit(stack.stores.table);
    const { cause } = trail.find(({ action, login }) => action === "removed" && login === eva.email);
    expect(cause).toMatchObject({
      type: "remove-unmanaged",
      by: userInfo().username,
      at: Date.parse(day(9)),
    });
    const row = json.leavers.find(({ login }) => login === eva.email);
    expect(row).toMatchObject({ left: "2026-03-09T12:00:00Z", reason: "left, says hr", late: true });
    expect(row.secondsFromEvent).toBeCloseTo((Date.parse(row.removed) - Date.parse(day(9))) / 1000, -1);
  });

  test("someone whom a complete roster removed is a leaver", () => {
    const gone = { reason: "no longer listed by hr", removed: expect.any(String), late: false };
    expect(json.leavers.filter(({ login }) => login === unlisted.email)).toMatchObject([gone, gone]);
  });

  test("each leaver is drawn against the environment's target, and the late ones are counted", () => {
    const bars = [...page.matchAll(/<rect class="(\w+)"[^>]* width="([\d.]+)%"/g)];
    const target = Number(/class="target" x1="([\d.]+)%"/.exec(page)[1]);
    expect([json.revokeWithinHours, json.breaches]).toEqual([24, 2]);
    expect(bars.map(([, kind, width]) => [kind, width > target])).toEqual([
      ["late", true],
      ["late", true],
      ["met", false],
    ]);
  });
});

test("claimed accounts and IdP entries are in their owner's row, and a shared one outlives its owner", async () => {
  const [lea, max] = [admin({ groups: ["web"] }), admin()];
  await stack.send(joiner(lea, 2), joiner(max, 2));
  const claim = (username, { email: owner }, more) => {
    const id = stack.porto.add({ username, access: ["clusterAdmins"] });
    return { cluster: "porto", username, id, owner, ...more };
  };
  const claims = [claim("lea", lea), claim("backup", max, { shared: true, purpose: "nightly backups" })];
  await stack.sandbox.invoke("operator", { command: "claim", claims, by: "kim" });
  expect((await stack.cli(["revoke", max.email, "--json"])).json.shared).toMatchObject([
    { username: "backup" },
  ]);
  const { json } = await review("--json");
  const row = (name) => json.accounts.find(({ username }) => username === name);
  expect(
    json.people.find(({ login }) => login === lea.email).accounts.map(({ username }) => username),
  ).toEqual([`email=${lea.email}`, `email=${lea.email}`, "lea"]);
  expect([row("lea"), row("backup")]).toMatchObject([
    { privileged: true, ownerless: false, owner: lea.email },
    { ownerless: true, findings: ["owner-left"], reason: expect.stringContaining("nightly backups") },
  ]);
  expect(json.leavers.filter(({ removed }) => !removed)).toEqual([]);
});

describe("a reviewer's decisions", () => {
  const [kept, demoted, newcomer] = [viewer(), admin(), admin()];
  let rows = [];
  const filled = (decisions, edit = (row) => row) =>
    stack.file(
      "decisions.csv",
      csvText(
        Object.keys(rows[0]),
        rows.map((row) =>
          edit({ ...row, decision: row.record === "account" ? decisions[row.username] : "" }),
        ),
      ),
    );
  const load = (file) => stack.cli(["review", "--load", file, "--reviewer", "Dana Reis", "--json"]);
  beforeAll(async () => {
    stack.porto.add({ username: "007", access: ["volumes"] });
    await stack.send(joiner(kept, 2), joiner(demoted, 2));
    rows = (await review()).rows.map((row) => ({ ...row, username: unguarded(row.username) }));
  });

  test("one faulty row refuses the file, and each is named by its line", async () => {
    const foreign = (row) => (row.username === "007" ? { ...row, username: "x", ref: "ref-0" } : row);
    const file = filled({ [kept.email]: "keep", [demoted.email]: "maybe", admin: "remove" }, foreign);
    const { code, stderr } = await load(file);
    const line = rows.findIndex(({ username }) => username === demoted.email) + 2;
    expect([code, stderr]).toEqual([1, expect.stringContaining(`.csv:${line}: The decision is "maybe"`)]);
    expect(stderr).toMatch(/primary admin.*another environment's review.*Nothing was recorded/s);
    expect(await readReviewed(stack.stores.table)).toEqual([]);
  });

  test("each is in the audit trail, though a spreadsheet took a name for a number", async () => {
    const asNumber = (row) => (row.username === "007" ? { ...row, username: "7", note: "unused" } : row);
    const decisions = { [kept.email]: " Keep", [demoted.email]: "REMOVE", "007": "remove", "=1+1": "keep" };
    const { json } = await load(filled(decisions, asNumber));
    expect(json).toMatchObject({ kept: 3, toRemove: 2 });
    const trail = (await readAudit(stack.stores.table)).filter(({ action }) => action === "reviewed");
    expect(trail.map(({ cluster, username, why }) => `${cluster} ${username}: ${why}`).sort()).toEqual(
      [
        `lisbon ${kept.email}: keep, says Dana Reis`,
        `lisbon ${demoted.email}: remove, says Dana Reis`,
        "porto 007: remove, says Dana Reis: unused",
        "porto =1+1: keep, says Dana Reis",
        `porto ${kept.email}: keep, says Dana Reis`,
      ].sort(),
    );
    expect(stack.access(demoted)).toEqual(["administrator"]);
  });

  test("a remove outlasts another reviewer's empty cell, until that access is gone", async () => {
    const open = async () =>
      (await stack.sweep()).findings
        .filter(({ kind }) => kind === "review-removal")
        .map(({ username }) => username);
    expect(await open()).toEqual([demoted.email, "007"]);
    await stack.send(mover({ ...demoted, groups: ["storage-viewers"] }, 5));
    const { json } = await load(filled({ admin: "keep" }));
    expect(json.findings).toMatchObject([{ kind: "review-removal", cluster: "porto", username: "007" }]);
    expect(await open()).toEqual(["007"]);
  });

  test("the next review shows what changed since", async () => {
    stack.porto.remove("007");
    await stack.send(joiner(newcomer, 2));
    const { json, rows: next } = await review("--json");
    expect(
      json.sinceLast.changes.map((one) => [one.cluster, one.username, one.change, one.decision]).sort(),
    ).toEqual(
      [
        ["lisbon", demoted.email, "changed", "remove"],
        ["lisbon", newcomer.email, "new", undefined],
        ["porto", "007", "gone", "remove"],
        ["porto", demoted.email, "new", undefined],
      ].sort(),
    );
    expect(next.find(({ username }) => username === kept.email)).toMatchObject({
      lastDecision: expect.stringContaining("keep, says Dana Reis"),
      decision: "",
    });
  });
});

test("a review that lacks a cluster says so everywhere, and exits 1", async () => {
  await stack.lisbon.setFault("down");
  const { code, rows, page } = await review();
  expect([code, rows.at(-1).record, page.includes("Incomplete.")]).toEqual([1, "unlisted cluster", true]);
  expect(rows.map(({ username }) => username)).toContain(ana.email);
});
