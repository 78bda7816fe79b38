// The fixtures are what release 0.2.0 stored after model-written stories. Never regenerate them.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { restore } from "../support/stored.ts";
import { ADMIN, native, useWorkplace } from "./workplace.ts";

const sample = (name) => JSON.parse(readFileSync(`test/fixtures/${name}-0.2.0.json`, "utf8"));
const email = (name) => ({ email: `${name}@example.com` });

const isForUpgrade = ({ kind, detail }) => kind === "held-removal" && detail.includes("since the upgrade");

describe("people whom both releases' rules see alike", () => {
  const stored = sample("stored");
  const { stack, findings } = useWorkplace({ sources: stored.sources });

  test("keep their accounts as they are, and nothing more is held", async () => {
    await restore(stack, stored);
    const before = stack.lisbon.admins();
    await stack.sweep();
    expect((await findings()).filter(isForUpgrade)).toEqual([]);
    expect(stack.lisbon.admins()).toEqual(before);
  });
});

describe("people whom the rules now see otherwise", () => {
  const stored = sample("other-rules");
  const { stack, findings, follow } = useWorkplace(stored.environment);
  const held = async () =>
    (await findings()).filter(isForUpgrade).map(({ username }) => username.split("@")[0]);

  test("lose nothing before approve, but for a leave that comes after the upgrade", async () => {
    await restore(stack, stored);
    const before = stack.lisbon.admins();
    await stack.sweep();
    expect(await held()).toEqual(["absent", "married", "nickname", "noemail", "reused"]);
    expect(stack.lisbon.admins()).toEqual(before);

    const conflict = (await findings()).find(({ kind }) => kind === "identity-conflict");
    await follow(conflict, /^link (?!.*--undo)/);
    await stack.send(native("leaver", "hr", { id: "E2" }, 0));
    expect([await held(), stack.access(email("absent"))]).toEqual([
      ["married", "noemail", "reused"],
      undefined,
    ]);

    await stack.cli(["approve"]);
    expect(stack.lisbon.usernames().slice(2).sort()).toEqual(
      ["maiden", "nickname", "plain"].map((name) => email(name).email),
    );
    expect([stack.access(email("maiden")), stack.password(email("nickname"))]).toEqual([
      ADMIN,
      expect.stringMatching(/^Sample-/),
    ]);
  });
});
