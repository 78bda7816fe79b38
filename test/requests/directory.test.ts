// Temporary access where a directory is synced.
import { afterEach, expect, test, vi } from "vitest";
import { needsAttention } from "#core/findings/finding";
import { ADMINS, DIRECTORIES, staff, VIEWERS } from "../directories/staff.ts";
import { environment, useStack } from "../support/stack.ts";
import { EMERGENCY } from "./policy.ts";

const PIM = "storage-admins-pim";
const stack = useStack({
  directories: { okta: DIRECTORIES.okta },
  roles: {
    ...environment.roles,
    emergency: EMERGENCY,
    pim: { access: ["administrator"], when: [{ group: PIM }], timeBound: true },
  },
});

const isAdmin = ({ login }) => stack.access({ email: login })?.includes("administrator") ?? false;
const okta = () => stack.sandbox.directories.named("okta");

async function sync(users) {
  for (const group of [ADMINS, VIEWERS, PIM, "storage-leads"]) okta().group(group);
  okta().setUsers(users);
  await stack.sandbox.invoke("directory", { command: "sync" });
  await stack.idle();
  return { findings: (await stack.sweep()).findings.filter(needsAttention) };
}

afterEach(async () => {
  await stack.idle();
  await stack.emptyTable();
  await stack.idle();
  for (const cluster of [stack.lisbon, stack.porto])
    for (const name of cluster.usernames().filter((one) => one.includes("@"))) cluster.remove(name);
});

test("a just-in-time group that empties is not held, and an ordinary one still is", async () => {
  const [lapsing, standing] = [staff(6, [PIM]), staff(2)];
  await sync([...lapsing, ...standing]);
  expect([...lapsing, ...standing].map(isAdmin)).not.toContain(false);
  const { findings } = await sync([...lapsing, ...standing].map((user) => ({ ...user, groups: [] })));
  expect([lapsing.filter(isAdmin), standing.filter(isAdmin)]).toEqual([[], standing]);
  expect(findings.map(({ kind, username }) => `${kind} ${username}`).sort()).toEqual(
    standing.map(({ login }) => `held-removal ${login}`).sort(),
  );
});

test("a grant with a near expiry outlasts a sync, until its time or a stated removal", async () => {
  const users = staff(4, [VIEWERS]);
  const [expires, removed, distant, sameSource] = users;
  const everyone = [...users, ...staff(1)];
  const grant = ({ login }, ms, more = {}) => ({
    type: "mover",
    source: "tickets",
    person: { email: login, groups: [ADMINS] },
    expiresAt: new Date(Date.now() + ms).toISOString(),
    ...more,
  });
  await sync(everyone);
  await stack.send(grant(expires, 3_600_000), grant(removed, 3_600_000), grant(distant, 40 * 86_400_000));
  await stack.send(
    grant(sameSource, 3_600_000, { source: "okta", time: new Date(Date.now() - 121_000).toISOString() }),
  );
  expect((await sync(everyone)).findings).toEqual([]);
  expect(users.map(isAdmin)).toEqual([true, true, false, true]);

  await stack.send(grant(expires, 2000), grant(distant, 3_600_000), {
    uuid: "removal",
    published: new Date().toISOString(),
    eventType: "group.user_membership.remove",
    outcome: { result: "SUCCESS" },
    target: [
      { type: "User", id: removed.id, alternateId: removed.login },
      { type: "UserGroup", id: "00g-admins", displayName: ADMINS },
    ],
  });
  await vi.waitFor(() => expect(users.map(isAdmin)).toEqual([false, false, true, true]), { timeout: 30_000 });
});

test("a sync finds the approvers, and notices one who has no account and is gone", async () => {
  const [[ana], [bo, cy]] = [staff(1, [VIEWERS]), staff(2, ["storage-leads"])];
  const as = ({ login }, ...args) => stack.cli(["access", ...args, "--as", login, "--json"]);
  await sync([ana, bo, cy]);
  await sync([ana, { ...bo, groups: [] }, cy]);
  const { id } = (await as(ana, "request", "emergency", "--for", "1h", "--reason", "INC-1")).json;
  expect((await as(bo, "approve", id)).stderr).toContain("is not an approver");
  await as(cy, "approve", id);
  expect((await sync([ana, cy])).findings).toEqual([]);
  expect(isAdmin(ana)).toBe(true);
  await sync([{ ...ana, groups: [] }, cy]);
  expect(isAdmin(ana)).toBe(false);
});
