// The fixture is what release 0.1.0 stored after model-written stories, one for each login. Never regenerate it.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { useStack } from "../support/stack.ts";
import { restore } from "../support/stored.ts";

const stored = JSON.parse(readFileSync("test/fixtures/missed-leavers-v1.json", "utf8"));
const stack = useStack();
const short = (login) => login.split("@")[0];

test("the first sweep applies or raises each leave that was missed, and changes nobody else's account", async () => {
  await restore(stack, stored);
  expect((await stack.cli(["status", "--json"])).json.complete).toBe(false);
  const { findings } = await stack.sweep();

  const applied = ["seeded", "by-name", "former", "zeros", "display"];
  const kept = stored.admins.filter(({ username }) => !applied.includes(short(username)));
  expect(kept).toHaveLength(stored.admins.length - applied.length);
  expect(stack.lisbon.admins().slice(2)).toEqual(kept);
  for (const { username: email } of kept) {
    expect([stack.password({ email }), stack.logsIn({ email })]).toEqual([
      expect.stringMatching(/^Sample-/),
      true,
    ]);
  }
  expect(
    Object.fromEntries(findings.filter(({ login }) => login).map(({ login, kind }) => [short(login), kind])),
  ).toEqual({
    ...Object.fromEntries(applied.map((name) => [name, "removal-overdue"])),
    namesake: "possible-leave",
    "no-source": "possible-leave",
    "called-off": "leave-called-off",
    offer: "offer-withdrawn",
    suspended: "suspension-ended",
  });
  const { complete, sources } = (await stack.cli(["status", "--json"])).json;
  expect([complete, sources.map(({ source }) => source)]).toEqual([true, ["hr", "idp", "native", "okta"]]);
});
