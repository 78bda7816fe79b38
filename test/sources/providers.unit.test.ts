import { describe, expect, test } from "vitest";
import { at, outcomes, read, reasonFor, sample, statementOf } from "./samples.ts";

describe("Okta", () => {
  const event = (changes = {}, file = "group-add") => ({
    ...sample(`okta/eventbridge-${file}.json`).detail,
    ...changes,
  });
  const [user, group] = event().target;

  test("targets are picked by type, in any order", () => {
    expect(statementOf(event({ target: [group, null, user] }))).toEqual(statementOf(event()));
  });

  test.each([
    "group.user_membership.rule.evaluation",
    "user.lifecycle.password_mass_expiry",
    "user.session.start",
    "constructor",
  ])("%s is irrelevant", (eventType) => {
    expect(outcomes(event({ eventType }))).toEqual(["irrelevant"]);
  });

  test.each(["FAILURE", "SKIPPED", "DENY", "UNKNOWN"])("the outcome %s changes nothing", (result) => {
    expect(outcomes(event({ outcome: { result } }, "deactivate"))).toEqual(["irrelevant"]);
  });

  test.each(["user.lifecycle.delete.initiated", "user.lifecycle.delete.completed"])(
    "%s with only an id is a leaver",
    (eventType) => {
      const target = [{ ...user, alternateId: "unknown", displayName: null }];
      const { id, login, status } = statementOf(event({ eventType, target }));
      expect({ id, login, status }).toEqual({ id: user.id, status: "left" });
    },
  );

  test("a leaver with no target or no outcome is rejected, and the actor is not taken for it", () => {
    expect(reasonFor(event({ target: null }, "deactivate"))).toMatch(/no User target/);
    expect(reasonFor(event({ outcome: undefined }, "deactivate"))).toMatch(/no outcome/);
  });

  test("losing an app is no leave, and the app goes by its label", () => {
    const app = {
      type: "AppInstance",
      id: "0oa1",
      alternateId: "Console",
      displayName: "OpenID Connect Client",
    };
    const statement = statementOf(
      event({ eventType: "application.user_membership.remove", target: [app, user] }),
    );
    expect(statement.membership).toEqual({ id: "0oa1", name: "Console", member: false });
    expect(statement.status).toBeUndefined();
  });

  test("a deleted group is read as a deletion", () => {
    const [{ deletion }] = read(event({ eventType: "group.lifecycle.delete", target: [group] }));
    expect(deletion).toMatchObject({ source: "okta", group: { id: group.id }, time: at(event().published) });
  });
});

describe("Entra", () => {
  const record = (changes = {}, file = "group-add") => ({
    ...sample(`entra/graph-${file}.json`),
    ...changes,
  });
  const [user, group] = record().targetResources;
  const change = (activityDisplayName, values, target = {}) => {
    const modifiedProperties = Object.entries(values).map(([displayName, newValue]) => ({
      displayName,
      newValue,
    }));
    return record({ activityDisplayName, targetResources: [{ ...user, modifiedProperties, ...target }] });
  };

  test("a user who is added disabled is suspended", () => {
    expect(statementOf(change("Add user", { AccountEnabled: "[false]" })).status).toBe("suspended");
  });

  test("enabling by an update only ends a suspension", () => {
    expect(statementOf(change("Update user", { AccountEnabled: "[true]" })).status).toBe("resumed");
  });

  test("a department may be cleared, or plain text", () => {
    expect(statementOf(change("Update user", { Department: "[]" })).department).toBeNull();
    expect(statementOf(change("Update user", { Department: "[EU] Ops" })).department).toBe("[EU] Ops");
  });

  test("a rename takes the new UPN even if the target still has the old", () => {
    expect(statementOf(change("Update user", { UserPrincipalName: '["C@example.com"]' })).login).toBe(
      "c@example.com",
    );
  });

  test("directory sync, other activities, failures and other logs are irrelevant", () => {
    const payloads = [
      change("Update user", { LastDirSyncTime: '["2026-01-01T00:00:00Z"]' }),
      change("Add registered owner to device", {}),
      record({ result: "failure" }),
      record({ result: "timeout" }),
      { category: "SignInLogs", properties: {} },
    ];
    expect(outcomes({ records: payloads })).toEqual(Array(5).fill("irrelevant"));
  });

  test("a hard delete is a leaver in any letter case, also with the result 0", () => {
    expect(
      statementOf(record({ activityDisplayName: "Hard delete user", result: 0 }, "delete-user")),
    ).toMatchObject({
      status: "left",
      login: "chloe.marsh@example.com",
    });
  });

  test("a hex prefix that is not the user's id stays in the login", () => {
    const userPrincipalName = `${"a".repeat(32)}pat@example.com`;
    expect(statementOf(change("Delete user", {}, { userPrincipalName })).login).toBe(userPrincipalName);
  });

  test("the group may be only a target, first, with the key Type", () => {
    const targetResources = [
      { id: "g1", Type: "Group", displayName: "admins" },
      { ...user, modifiedProperties: [] },
    ];
    expect(statementOf(record({ targetResources })).membership).toEqual({
      id: "g1",
      name: "admins",
      member: true,
    });
  });

  test("an Azure Monitor record may come alone", () => {
    const batch = sample("entra/monitor-group-remove.json");
    expect(statementOf(batch.records[0])).toEqual(statementOf(batch));
  });

  test("a deleted group is read as a deletion", () => {
    const [{ deletion }] = read(record({ activityDisplayName: "Delete group", targetResources: [group] }));
    expect(deletion).toMatchObject({ source: "entra", group: { id: group.id } });
  });

  test("a leaver with no user is rejected", () => {
    expect(reasonFor(record({ targetResources: [] }, "delete-user"))).toMatch(/no User target/);
  });
});

describe("SCIM", () => {
  const user = (changes = {}) => ({ ...sample("scim/user-active.json"), ...changes });

  test("active is read from any spelling, says nothing when absent, and is otherwise rejected", () => {
    expect(statementOf(user({ active: undefined, Active: "FALSE" })).status).toBe("left");
    expect(statementOf(user({ active: undefined })).status).toBeUndefined();
    expect(reasonFor(user({ active: "maybe" }))).toMatch(/true or false/);
  });

  test("a userName that is no address gives way to the primary, the work or the first email", () => {
    const emails = [
      { value: "1@example.com" },
      { value: "2@example.com", type: "work" },
      { value: "3@example.com", Primary: true },
    ];
    const logins = [3, 2, 1, 0].map(
      (count) => statementOf(user({ userName: "Elif", emails: emails.slice(0, count) })).login,
    );
    expect(logins).toEqual(["3@example.com", "2@example.com", "1@example.com", "elif"]);
  });

  test("an empty list of groups counts, but not in a create request", () => {
    expect(statementOf(user({ groups: [] })).groups).toEqual([]);
    const created = statementOf(user({ id: undefined, groups: [], password: "hunter2" }));
    expect([created.id, created.groups]).toEqual([undefined, undefined]);
    expect(JSON.stringify(created)).not.toContain("hunter2");
  });

  test("a list's users need no schemas of their own, and an empty list is irrelevant", () => {
    const list = (Resources) => ({ ...sample("scim/list-response.json"), Resources });
    expect(statementOf(list([user({ schemas: undefined })]))).toEqual(statementOf(user()));
    expect(outcomes(list(undefined))).toEqual(["irrelevant"]);
  });

  test("a Group is rejected with what to send in its place", () => {
    expect(reasonFor({ schemas: ["urn:ietf:params:scim:schemas:core:2.0:Group"] })).toMatch(
      /Send each changed User/,
    );
  });
});
