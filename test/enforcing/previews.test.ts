import { execFile } from "node:child_process";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { environment, useStack } from "../support/stack.ts";

const fields = { id: "Id", email: "Email", groups: "Teams", status: "Status" };
const file = { ...environment, sources: { hr: { format: "records", fields } } };
const stack = useStack(file);

const staff = [1, 2, 3, 4, 5, 6].map((n) => ({ email: `staff${n}@example.com` }));
const present = () => staff.filter((one) => stack.access(one)).length;
function roster(inactive, ...flags) {
  const rows = staff.map(
    ({ email }, n) => `S${n},${email},storage-admins,${n < inactive ? "Inactive" : "Active"}`,
  );
  return [
    "roster",
    stack.file("staff.csv", ["Id,Email,Teams,Status", ...rows].join("\n")),
    "--source",
    "hr",
    ...flags,
  ];
}
const withFile = (changes) => ["--config", stack.file("proposed.yaml", stringify({ ...file, ...changes }))];

const AS_TERMINAL = "data:text/javascript,process.stdin.isTTY = process.stderr.isTTY = true";

async function onTerminal(args, answer) {
  const env = { PATH: process.env.PATH, ...stack.sandbox.info.env, NO_COLOR: "1" };
  const result = await new Promise((resolve) => {
    const words = ["--import", AS_TERMINAL, "dist/cli/main.js", ...args];
    execFile(process.execPath, words, { env }, (error, _, stderr) =>
      resolve({ code: error?.code ?? 0, stderr }),
    ).stdin.end(answer);
  });
  await stack.idle();
  return result;
}

test("plan --detailed-exitcode exits 0 for no changes, 3 for changes and 1 when it cannot tell", async () => {
  await stack.cli(roster(0));
  const codes = async (...more) => {
    const runs = [[], ["--detailed-exitcode"]].map((flag) => stack.cli(["plan", ...flag, ...more]));
    return (await Promise.all(runs)).map(({ code }) => code);
  };
  expect(await codes()).toEqual([0, 0]);
  const clusters = { ...file.clusters, faro: { endpoint: "https://faro.storage.example.com" } };
  const roles = { admin: { access: ["administrator"], when: [{ group: "storage-admins" }] } };
  expect(await codes(...withFile({ clusters, roles, mode: "observe" }))).toEqual([0, 3]);
  await stack.porto.setFault("down");
  expect(await codes()).toEqual([0, 1]);
});

test("on a terminal, roster lists many removals and asks, and asks nothing about a few", async () => {
  await stack.cli(roster(0));
  const refused = await onTerminal(roster(4), "n\n");
  expect([refused.code, present()]).toEqual([1, 6]);
  expect(refused.stderr).toMatch(/staff4@example.com +remove[\s\S]*Load the roster\?[\s\S]*Nothing was sent/);
  expect([(await onTerminal(roster(1), "")).code, present()]).toEqual([0, 5]);
  expect([(await onTerminal(roster(6), "y\n")).code, present()]).toEqual([0, 0]);
});

test("--yes answers, and a script is not asked", async () => {
  for (const run of [() => onTerminal(roster(6, "--yes"), ""), () => stack.cli(roster(6))]) {
    await stack.cli(roster(0));
    expect([present(), (await run()).code, present()]).toEqual([6, 0, 0]);
  }
});

test("a dry run says how many leavers the limit would hold, and the next export corrects those", async () => {
  await stack.deploy((copy) => Object.assign(copy, { guard: { leaversPerHour: 2 } }));
  await stack.cli(roster(0));
  const passwords = staff.map((one) => stack.password(one));
  expect((await stack.cli(roster(6, "--dry-run"))).stdout).toContain("would hold 4 of 6 new leavers");
  await stack.cli(roster(6));
  await stack.cli(roster(6));
  expect(present()).toBe(4);
  await stack.cli(roster(0));
  expect([present(), staff.filter((one, n) => stack.logsIn(one, "lisbon", passwords[n])).length]).toEqual([
    6, 4,
  ]);
});
