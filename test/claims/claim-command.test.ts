import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { readClaims } from "#lib/stores/claims";
import { admin, joiner, leaver } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const [ana, bo, rui] = [admin({ name: "Ana Silva" }), admin(), admin()];
beforeAll(() => stack.send(joiner(ana, 2), joiner(bo, 2), joiner(rui, 2), leaver(rui, 9)));

const claim = (words, input = "") => stack.cli(["claim", ...words.split(" "), "--json"], input);
const byHand = (username, ...clusters) =>
  clusters.map((name) => stack[name].add({ username, access: ["read"] }));
const claimsOn = async (name) =>
  (await readClaims(stack.stores.table))
    .filter(({ username }) => username === name)
    .map(({ cluster, owner }) => `${cluster} ${owner.login}`)
    .sort();

test("a claim applies wherever the name is, and can be moved or undone on one cluster, even while it is down", async () => {
  byHand("Backup", "lisbon", "porto");
  await claim(`backup --owner ${ana.email} --shared --purpose Backups`);
  const moved = await claim(`Backup --owner ${bo.email} --shared --purpose Backups --cluster lisbon`);
  expect(moved.json.claims).toMatchObject([{ cluster: "lisbon", shared: true, formerOwner: ana.email }]);
  expect(await claimsOn("Backup")).toEqual([`lisbon ${bo.email}`, `porto ${ana.email}`]);
  await stack.porto.setFault("down");
  await claim("backup --undo --cluster porto");
  expect(await claimsOn("Backup")).toEqual([`lisbon ${bo.email}`]);
});

test("it asks before it removes a leaver's account or calls an entry personal", async () => {
  const [id] = byHand("rui", "lisbon");
  stack.lisbon.add({ username: "group=storage", authMethod: "Idp" });
  const file = stack.file(
    "asks.csv",
    `cluster,username,owner,shared,id\nlisbon,rui,${rui.email},,${id}\n,group=storage,${bo.email},,\n`,
  );
  const refused = await claim(`--file ${file}`);
  expect([refused.code, await claimsOn("rui"), await claimsOn("group=storage")]).toEqual([1, [], []]);
  expect(refused.stderr).toMatch(/rui will be removed now.*\n.*group=storage is an SSO account/);

  const agreed = await claim(`--file ${file} --yes`);
  expect(agreed.json.claims.map(({ result }) => result)).toEqual(["removed", "claimed"]);
  expect(stack.lisbon.admin("rui")).toBeUndefined();
  expect(await claim(`--file ${file}`)).toMatchObject({
    code: 0,
    json: { claims: [{ result: "unchanged" }] },
  });
});

test("every wrong row of a file is named, and none of the file is loaded", async () => {
  const [stale] = byHand("tool", "lisbon");
  stack.lisbon.remove(stale);
  byHand("tool", "lisbon");
  byHand("good", "lisbon");
  const [bond] = byHand("007", "lisbon");
  const rows = [
    [`lisbon,good,${ana.email},,`],
    [`lisbon,good,${bo.email},,`, "says otherwise"],
    [`lisbon,tool,${ana.email},,${stale}`, "a later account of that name"],
    [`lisbon,7,${ana.email},,${bond}`, "is called 007"],
    [`lisbon,tol,${ana.email},,`, "Did you mean tool"],
    [`faro,tool,${ana.email},,`, "no cluster"],
    [`lisbon,tool,${ana.email.replace("person", "persn")},,`, `Did you mean ${ana.email}`],
    [`lisbon,admin,${ana.email},,`, "primary"],
    [`lisbon,${bo.email},${ana.email},,`, bo.email],
  ];
  const file = stack.file(
    "wrong.csv",
    ["cluster,username,owner,shared,id", ...rows.map(([row]) => row), ""].join("\n"),
  );
  const { code, stderr } = await claim(`--file ${file}`);
  expect([code, await claimsOn("good")]).toEqual([1, []]);
  for (const [index, [, problem]] of rows.entries()) {
    if (problem) expect(stderr).toMatch(new RegExp(`wrong.csv:${index + 2}: .*${problem}`));
  }
});

test("suggestions claim nothing, and a cluster that is down is not passed over in silence", async () => {
  byHand("asilva", "lisbon", "porto");
  await stack.porto.setFault("down");
  const file = stack.file("claims.csv", "");
  const { code, json } = await claim(`--suggest ${file}`);
  expect([code, json.skipped, await claimsOn("asilva")]).toEqual([1, ["porto"], []]);
  expect(readFileSync(file, "utf8")).toContain(`"lisbon","asilva","${ana.email}"`);
});

test("a purpose without --shared is a wrong call, since the tool's account would go with its owner", async () => {
  expect((await claim(`tool --owner ${ana.email} --purpose Backups`)).code).toBe(2);
});
