import { expect, test } from "vitest";
import { withSafeCursors } from "#cli/audit/select";
import { audit, causeNow, readAudit, readAuditAfter } from "#lib/stores/audit";
import { openTable } from "#lib/stores/stores";
import { admin, joiner, leaver, viewer } from "../support/events.ts";
import { fault, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const trail = async (...args) => (await stack.cli(["audit", ...args, "--json"])).json;
const ids = (entries) => entries.map(({ id }) => id);
const entry = (login, at = Date.now()) => ({
  at,
  action: "claimed",
  login,
  why: "a test",
  cause: causeNow("claim"),
});
/** As release 0.2.0 stored one. */
const writeEarlier = (login, at) =>
  stack.stores.table.put({ pk: "audit", sk: `${new Date(at).toISOString()}#${login}` }, entry(login, at));
const putIn = (pk) => (call) => call.action === "PutItem" && call.input.Item.pk.S.startsWith(pk);

/** How many items of the trail the command's queries reach. */
async function itemsReadBy(...args) {
  const from = stack.calls.length;
  await trail(...args);
  const queries = stack.calls.slice(from).filter(({ action }) => action === "Query" || action === "Scan");
  let items = 0;
  for (const { input } of queries) {
    const { pk, ...range } = Object.fromEntries(
      Object.entries(input.ExpressionAttributeValues).map(([name, { S }]) => [name.slice(1), S]),
    );
    if (pk.startsWith("audit"))
      items += (await stack.stores.table.query(pk, { ...range, limit: input.Limit })).length;
  }
  return items;
}

test("the entries of release 0.2.0 have ids and cursors, and come before all later ones", async () => {
  for (const day of [1, 2, 3]) await writeEarlier(`early${day}@example.com`, Date.UTC(2026, 0, day));
  const earlier = await trail();
  await audit(stack.stores.table, entry("late@example.com"));
  const later = await trail("--after", earlier[0].cursor);
  expect(later.map(({ login }) => login.split("@")[0])).toEqual(["early2", "early3", "late"]);
  expect(await trail("--after", "0")).toEqual([...earlier, later[2]]);
  expect(await trail("early2@example.com")).toEqual([earlier[1]]);
});

test("one person's entries, and those after a cursor, are read without the rest", async () => {
  for (let n = 0; n < 60; n++) {
    await writeEarlier(`other${n}@example.com`, Date.UTC(2026, 1, 1, n));
    await audit(stack.stores.table, entry(`other${n}@example.com`));
  }
  await stack.sweep();
  expect(await trail("other7@example.com")).toHaveLength(2);
  expect(await itemsReadBy("other7@example.com")).toBeLessThan(10);
  expect(await itemsReadBy("--after", (await trail()).at(-3).cursor)).toBeLessThan(10);
  expect(await itemsReadBy()).toBeGreaterThan(120);
});

test("a poller sees every entry, while several functions write and some of their calls fail or crash", async () => {
  const people = Array.from({ length: 12 }, () => viewer());
  const verdicts = ["crash-before", "crash-after", "lose-reply", "throttle"];
  let writes = 0;
  stack.intercept((call) =>
    call.caller === "provision" && putIn("audit")(call) && ++writes % 11 === 0 ? verdicts.pop() : undefined,
  );
  const before = await trail();
  let { cursor } = before.at(-1);
  const seen = [];
  const poll = async () => {
    const entries = await readAuditAfter(stack.stores.table, cursor);
    seen.push(...entries);
    cursor = entries.at(-1)?.cursor ?? cursor;
  };
  let isWriting = true;
  const writing = Promise.all([
    stack
      .send(...people.map((one) => joiner(one, 2)))
      .then(() => stack.send(...people.map((one) => leaver(one, 9)))),
    ...[1, 2, 3].map(async (writer) => {
      const table = openTable(stack.sandbox.config, stack.sandbox.aws);
      // Their clocks are hours apart.
      for (let n = 0; n < 15; n++)
        await audit(table, entry(`w${writer}@example.com`, Date.now() - writer * 3_600_000));
    }),
  ]).finally(() => {
    isWriting = false;
  });
  while (isWriting) await poll();
  await writing;
  await poll();

  expect(verdicts).toEqual([]);
  expect(new Set([...ids(before), ...ids(seen)])).toEqual(new Set(ids(await trail())));
  for (const action of ["created", "removed"]) {
    const accounts = seen.filter((one) => one.action === action).map((one) => `${one.cluster} ${one.login}`);
    expect(new Set(accounts).size).toBe(24);
  }
  expect(await trail("--after", (await trail()).at(-1).cursor)).toEqual([]);
});

test("a list does not pass an entry whose writer is slow", async () => {
  const slow = hold(putIn("audit#who"));
  stack.intercept(slow.hook);
  const writing = audit(stack.stores.table, entry("slow@example.com"));
  await slow.reached;
  await audit(stack.stores.table, entry("quick@example.com"));
  const listed = await trail("--days", "1");
  slow.release();
  await writing;
  expect(listed.slice(-2).map(({ login }) => login)).toEqual(["slow@example.com", "quick@example.com"]);
});

test("an entry is stored once, though a reply is lost and its writer tries again", async () => {
  const { table } = stack.stores;
  const { cursor } = (await trail()).at(-1);
  const once = { at: Date.now(), token: "once" };
  stack.intercept(fault(putIn("audit#log"), "lose-reply"));
  await audit(table, entry("once@example.com"), once);
  await audit(table, entry("once@example.com"), once);
  expect(await table.query("audit#log", { from: cursor })).toHaveLength(1);
});

test("entries that one function writes at once are all kept, in few writes to the log", async () => {
  const logins = Array.from({ length: 60 }, (_, n) => `many${n}@example.com`);
  const { cursor } = (await trail()).at(-1);
  await Promise.all(logins.map((login) => audit(stack.stores.table, entry(login))));
  expect((await trail("--after", cursor)).map(({ login }) => login)).toEqual(logins);
  expect(stack.calls.filter(putIn("audit#log"))).toHaveLength(3);
});

test("in a list by time, no entry's cursor skips an entry below it", () => {
  const cursors = (...numbers) => numbers.map((n) => ({ id: n, cursor: `n00000000000${n}.01` }));
  expect(withSafeCursors(cursors(4, 3, 5, 7, 6)).map(({ cursor }) => cursor.slice(-4))).toEqual([
    "3.00",
    "4.01",
    "5.01",
    "5.01",
    "7.01",
  ]);
});

test("--ocsf prints one event a line, and follows a cursor", async () => {
  const { cursor } = (await trail()).at(-1);
  const ana = admin();
  await stack.send(joiner(ana, 2));
  await stack.send(leaver(ana, 9));
  const { stdout } = await stack.cli(["audit", ana.email, "--ocsf", "--after", cursor]);
  const events = stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(events.map(({ type_uid }) => type_uid)).toEqual([300101, 300106]);
  expect(events.map(({ metadata }) => metadata.uid)).toEqual(
    ids(await readAudit(stack.stores.table)).slice(-2),
  );
  const next = await stack.cli(["audit", "--ocsf", "--after", events[1].unmapped.cursor]);
  expect(next).toMatchObject({ code: 0, stdout: "" });
});

test.each([
  [["--after", "yesterday"], 2, "cursor from"],
  [["--after", ""], 2, "cursor from"],
  [["--after", "0", "--days", "1"], 2, "cannot be used with"],
  [["--ocsf", "--json"], 2, "cannot be used with"],
  [["--after", "n000000999999.01"], 1, "has no cursor"],
])("audit %j is refused", async (args, code, words) => {
  expect(await stack.cli(["audit", ...args])).toMatchObject({ code, stderr: expect.stringContaining(words) });
});
