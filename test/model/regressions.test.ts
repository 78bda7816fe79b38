import { expect, test } from "vitest";
import { admin, joiner, leaver, mover, okta, oktaAdd, somebody, viewer } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const renamed = (person) => ({ ...person, email: `new.${person.email}` });

test("a rehire gets a new password when the leave had the same time as the account's latest fact", async () => {
  const ana = admin();
  await stack.send(joiner(ana, 2));
  const before = stack.password(ana);
  await stack.send([leaver(ana, 2), joiner(ana, 9)]);
  expect(stack.logsIn(ana)).toBe(true);
  expect(stack.logsIn(ana, "lisbon", before)).toBe(false);
});

test("the new holder of an address inherits no group when they are renamed", async () => {
  const old = somebody();
  const heir = viewer({ email: old.email });
  await stack.send([joiner(old, 1), oktaAdd(old, 2, "storage-admins"), leaver(old, 3), joiner(heir, 4)]);
  await stack.send(mover(renamed(heir), 5));
  expect(stack.access(renamed(heir))).toEqual(["read", "reporting"]);
});

test.each([
  ["an id", ({ id }) => ({ id })],
  ["only a login", ({ email }) => ({ email })],
])("a leave that came with %s does not pass to the address's renamed holder", async (_, named) => {
  const old = somebody();
  const heir = viewer({ email: old.email });
  await stack.send([joiner(old, 1), okta("user.lifecycle.activate", old, 2), leaver(named(old), 3)]);
  await stack.send([okta("user.lifecycle.deactivate", old, 4), joiner(heir, 5), mover(renamed(heir), 6)]);
  expect(stack.access(renamed(heir))).toEqual(["read", "reporting"]);
});

test("the new holder of an address inherits no group from someone who was renamed after leaving", async () => {
  const old = somebody();
  const heir = viewer({ email: renamed(old).email });
  await stack.send([joiner(old, 1), oktaAdd(old, 2, "storage-admins"), leaver(old, 3)]);
  await stack.send([mover(renamed(old), 4), okta("user.account.update_profile", renamed(old), 5)]);
  await stack.send(joiner(heir, 6));
  expect(stack.access(heir)).toEqual(["read", "reporting"]);
});

test("the third holder of an address inherits no group from the second", async () => {
  const first = somebody();
  const [second, third] = [somebody({ email: first.email }), viewer({ email: first.email })];
  await stack.send([joiner(first, 1), oktaAdd(first, 2, "storage-admins"), leaver(first, 3)]);
  await stack.send([joiner(second, 4), oktaAdd(second, 5, "storage-admins"), leaver(second, 6)]);
  await stack.send(joiner(third, 7));
  expect(stack.access(third)).toEqual(["read", "reporting"]);
});
