// Events tell only of changes, so a team with no sync loads today's members once.
import { expect, test } from "vitest";
import { useStack } from "../support/stack.ts";
import { sample } from "./samples.ts";

const fields = { id: "id", email: "email", groups: "groups", status: "status" };
const stack = useStack({ sources: { hr: { format: "records", fields } } });
const hasAccount = (name) => stack.lisbon.usernames().includes(`${name}@example.com`);

async function loadMembers() {
  const joiners = ["bo.lind", "cy.tan"].map((name) => ({
    type: "joiner",
    time: "2026-03-02T06:00:00Z",
    person: { email: `${name}@example.com`, groups: ["storage-admins"] },
  }));
  const file = stack.file("members.jsonl", joiners.map((one) => JSON.stringify(one)).join("\n"));
  expect((await stack.cli(["send", file])).code).toBe(0);
}

function oktaRemoval(name) {
  const { detail } = sample("okta/eventbridge-group-remove.json");
  const user = { type: "User", id: `00u-${name}`, alternateId: `${name}@example.com` };
  const group = { type: "UserGroup", id: "00g-admins", displayName: "storage-admins" };
  return { ...detail, published: "2026-03-09T09:00:00Z", target: [user, group] };
}

function entraRemoval(name) {
  const user = { type: "User", id: `id-${name}`, userPrincipalName: `${name}@example.com` };
  const group = { type: "Group", id: "id-admins", displayName: "storage-admins" };
  const [{ properties }] = sample("entra/monitor-group-remove.json").records;
  return { ...properties, activityDateTime: "2026-03-09T09:00:00Z", targetResources: [user, group] };
}

test("members loaded as native events lose their accounts when a directory removes them", async () => {
  await loadMembers();
  await stack.send(oktaRemoval("bo.lind"));
  expect(["bo.lind", "cy.tan"].map(hasAccount)).toEqual([false, true]);
  await stack.send(entraRemoval("cy.tan"));
  expect(hasAccount("cy.tan")).toBe(false);
  await loadMembers();
  expect(["bo.lind", "cy.tan"].map(hasAccount)).toEqual([false, false]);
});

test("so does a member loaded from a roster, and restating the group is only a finding", async () => {
  const file = stack.file(
    "members.csv",
    `id,email,groups,status\nE9,eva.mar@example.com,storage-admins,Active\n`,
  );
  await stack.cli(["roster", "--source", "hr", "--as-of", "2026-03-02", file]);
  expect(hasAccount("eva.mar")).toBe(true);
  await stack.send(oktaRemoval("eva.mar"));
  expect(hasAccount("eva.mar")).toBe(false);

  await stack.cli(["roster", "--source", "hr", file]);
  await stack.sweep();
  expect(hasAccount("eva.mar")).toBe(false);
  expect(await stack.cli(["status"])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("eva.mar"),
  });
});
