// The fixtures are what release 0.2.0 stored after a model-written story, and what its command then asked of
// its functions and got back. Never regenerate them: add a pair for each release.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { json as readJson } from "node:stream/consumers";
import { beforeAll, describe, expect, test } from "vitest";
import { readDirectoryStates } from "#lib/stores/directory-state";
import { useStack } from "../support/stack.ts";
import { restore } from "../support/stored.ts";

const fixture = (name) => JSON.parse(readFileSync(`test/fixtures/${name}-0.2.0.json`, "utf8"));
const [stored, { files, commands }] = [fixture("stored"), fixture("commands")];
const recorded = (name) => commands.find(({ args }) => args[0] === name);

/** Every path to a value, with its type. The items of a list count as one. */
function shapeOf(value, path = "") {
  if (typeof value !== "object" || value === null)
    return [`${path}: ${value === null ? "null" : typeof value}`];
  return Object.entries(value).flatMap(([key, inner]) =>
    shapeOf(inner, Array.isArray(value) ? `${path}[]` : `${path}.${key}`),
  );
}

/** What a program that was written against `before` would miss. */
const lostFrom = (before, after) =>
  [...new Set(shapeOf(before))].filter((path) => !shapeOf(after).includes(path));

describe("this command, against a stack of the last release,", () => {
  const stack = useStack({ sources: stored.sources });
  beforeAll(() => restore(stack, stored));

  /** Runs the command while the functions answer as they were recorded, and fail on any request that they never knew. */
  async function againstOldStack(args, { exchanges }) {
    const unknown = [];
    const server = createServer(async (request, response) => {
      const { command } = await readJson(request);
      const known = [...exchanges, ...recorded("status").exchanges].find(
        (one) => request.url.includes(`-${one.function}/`) && one.request.command === command,
      );
      if (!known) unknown.push(command);
      response
        .writeHead(200, known ? {} : { "x-amz-function-error": "Unhandled" })
        .end(JSON.stringify(known?.reply ?? null));
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    const paths = args.map((word) => (word in files ? stack.file(word, files[word]) : word));
    const result = await stack.run([...paths, "--json"], "", {
      AWS_ENDPOINT_URL_LAMBDA: `http://127.0.0.1:${server.address().port}`,
    });
    server.close();
    expect(unknown, "requests that would fire the old stack's alarm").toEqual([]);
    return result;
  }

  test("keeps each finding's id, and lists as info what it cannot check", async () => {
    const { json } = await againstOldStack(["status"], recorded("status"));
    const ids = ({ findings }) => findings.map(({ kind, id }) => `${kind} ${id}`);
    expect(ids(json)).toEqual(expect.arrayContaining(ids(recorded("status").output)));
    expect(json.findings.find(({ kind }) => kind === "stack-outdated").severity).toBe("info");
  });

  test.each(commands.map((one) => [one.args.join(" "), one]))(
    "runs %s with the same exit code and JSON keys",
    async (_, one) => {
      const { code, json } = await againstOldStack(one.args, one);
      expect([code, lostFrom(one.output, json)]).toEqual([one.code, []]);
    },
  );
});

describe("this stack", () => {
  const stack = useStack({ sources: stored.sources });
  beforeAll(() => restore(stack, stored));

  test("opens all that the last release stored, and changes no account and no password", async () => {
    const { findings } = await stack.sweep();
    expect(stack.lisbon.admins().slice(2)).toEqual(stored.admins);
    for (const { Name, SecretString } of stored.secrets)
      expect(stack.sandbox.secrets.value(Name)).toEqual(JSON.parse(SecretString));
    expect(findings.map(({ id }) => id)).toEqual(
      expect.arrayContaining(recorded("status").output.findings.map(({ id }) => id)),
    );
    expect(findings.filter(({ kind }) => kind === "possible-leave")).toMatchObject([
      { login: "cai@example.com" },
    ]);
    expect(await readDirectoryStates(stack.stores.table)).toHaveLength(1);
    const { json } = await stack.cli(["audit", "--json"]);
    expect(json).toHaveLength(stored.items.filter(({ pk }) => pk.S === "audit").length);
  });

  test("takes its queued work, and keeps its rejected event beyond the queue", async () => {
    const Records = stored.work.map((body, n) => ({ messageId: `${n}`, body }));
    expect((await stack.sandbox.invoke("provision", { Records })).batchItemFailures).toEqual([]);
    await stack.stores.queues.drain("rejected", async () => true);
    expect((await stack.cli(["rejected", "list", "--json"])).json).toMatchObject([
      { body: stored.rejected[0].body },
    ]);
  });

  test("answers the last release's command with every key that it got before", async () => {
    for (const { function: name, request, reply } of commands.flatMap(({ exchanges }) => exchanges)) {
      expect(lostFrom(reply, await stack.sandbox.invoke(name, request)), request.command).toEqual([]);
    }
    await stack.idle();
    expect(stack.access({ email: recorded("revoke").args[1] })).toBeUndefined();
  });

  test.each(["finding", "account", "state", "heard", "claim"])(
    "leaves in %s items every key that the last release's command reads",
    async (pk) => {
      await stack.sweep();
      const before = stored.items.filter((item) => item.pk.S === pk).map(({ data }) => JSON.parse(data.S));
      const after = (await stack.stores.table.query(pk)).map(({ data }) => data);
      expect([before.length > 0, lostFrom(before, after)]).toEqual([true, []]);
    },
  );
});
