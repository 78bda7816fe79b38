// What the scenarios have in common: an empty table for each, HR's roster, and an operator who follows findings.
import { afterEach, expect } from "vitest";
import { useStack } from "../support/stack.ts";

export const ADMIN = ["administrator"];
export const VIEWER = ["read", "reporting"];
export const [ADMINS, VIEWERS] = ["storage-admins", "storage-viewers"];

const COLUMNS = ["id", "email", "name", "groups", "status", "startDate", "endDate"];
export const MAPPING = { format: "records", fields: Object.fromEntries(COLUMNS.map((key) => [key, key])) };

export const ago = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();

export const native = (type, source, person, hours, more = {}) => ({
  ...{ type, source, person, time: ago(hours) },
  ...more,
});

export const oktaEvent = (eventType, { id, login, name, employeeId }, hours, group = undefined) => ({
  eventType,
  published: ago(hours),
  outcome: { result: "SUCCESS" },
  target: [
    ...(id
      ? [{ type: "User", id, alternateId: login, displayName: name, profile: { employeeNumber: employeeId } }]
      : []),
    ...(group ? [{ type: "UserGroup", id: group.id ?? `00g-${group.name}`, displayName: group.name }] : []),
  ],
});

export const oktaAdd = (user, hours, name = ADMINS) =>
  oktaEvent("group.user_membership.add", user, hours, { name });

/** Rows of people whom only their number tells apart. */
export const staff = (count, groups = ADMINS, from = 1) =>
  Array.from({ length: count }, (_, n) => ({
    id: `E${from + n}`,
    email: `person${from + n}@example.com`,
    groups,
  }));

export function useWorkplace(changes = {}) {
  const stack = useStack({ sources: { hr: MAPPING }, ...changes });
  afterEach(async () => {
    await stack.idle();
    for (const cluster of [stack.lisbon, stack.porto])
      for (const { clusterAdminID } of cluster.admins().slice(2)) cluster.remove(clusterAdminID);
    await stack.emptyTable();
  });

  /** Sweeps, and returns what needs attention. */
  const findings = async () => (await stack.sweep()).findings.filter(({ severity }) => severity !== "info");

  return {
    stack,
    findings,
    kinds: async () => (await findings()).map(({ kind }) => kind),
    withAccess: (people) => people.filter((person) => stack.access(person)).length,

    roster(rows, ...flags) {
      const line = (row) => COLUMNS.map((key) => ({ status: "Active", ...row })[key] ?? "").join(",");
      const file = stack.file("staff.csv", [COLUMNS.join(","), ...rows.map(line)].join("\n"));
      return stack.cli(["roster", file, ...(flags.includes("--source") ? [] : ["--source", "hr"]), ...flags]);
    },

    /** Runs the first action of a finding that `fits`, as it stands. */
    async follow({ actions }, fits) {
      const action = actions.find((one) => fits.test(one.join(" ")));
      expect(action, `an action like ${fits}`).toBeDefined();
      expect(await stack.cli(action)).toMatchObject({ code: 0 });
    },

    why: async ({ email }) => (await stack.cli(["why", email])).stdout.replace(/\s+/g, " "),
  };
}
