import { expect, test } from "vitest";
import { DIRECTORIES, staff } from "../directories/staff.ts";
import { useStack } from "../support/stack.ts";
import { sharedAccount } from "./shared.ts";

const stack = useStack({ directories: { okta: DIRECTORIES.okta } });
const primary = sharedAccount(stack);

async function syncWith(users) {
  const body = JSON.stringify({ users });
  await fetch(`${stack.sandbox.info.controlUrl}/directories/okta`, { method: "PUT", body });
  await stack.sandbox.invoke("directory", { command: "sync" });
  await stack.idle();
  await stack.sweep();
}

test("a sync finds that someone has left whose account went earlier, and the password that they knew changes", async () => {
  const [ana, owner] = staff(2);
  await syncWith([ana, owner]);
  await primary.claim({ email: owner.login });
  await primary.manage();
  const moved = { ...ana, groups: [] };
  for (let n = 0; n < 4; n++) expect(await primary.rotationsDuring(() => syncWith([moved, owner]))).toBe(0);
  expect(stack.access({ email: ana.login })).toBeUndefined();
  expect(await primary.rotationsDuring(() => syncWith([{ ...moved, status: "left" }, owner]))).toBe(1);
});
