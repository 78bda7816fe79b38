import { expect, test } from "vitest";
import { admin, joiner } from "../support/events.ts";
import { useStack } from "../support/stack.ts";
import { sharedAccount } from "./shared.ts";

const stack = useStack();

test("rotating a shared password names the clusters where it is not managed", async () => {
  const owner = admin();
  await stack.send(joiner(owner, 2));
  const onLisbon = sharedAccount(stack);
  await onLisbon.claim(owner);
  await onLisbon.manage();
  expect(await stack.cli(["rotate", "admin", "--shared"])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("have not changed: admin on porto."),
  });
  expect((await onLisbon.rotate()).stderr).not.toContain("have not changed");
});
