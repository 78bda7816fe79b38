// Runs the built bundles on the version of Node that the stack deploys. `npm run check:runtime` supplies it.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { story } from "../dist/cli/starting/demo-story.js";
import { startSandbox } from "../dist/sandbox/sandbox.js";

const sandbox = await startSandbox();
try {
  const ran = new Set();
  sandbox.intercept(({ caller }) => void ran.add(`element-access-demo-${caller}`));
  for await (const { checks } of story(sandbox))
    for (const { what, found, expected } of checks) assert.equal(found, expected, what);
  // The functions notify and requests exist only with these.
  const emergency = {
    access: ["administrator"],
    when: [],
    onRequest: { from: [{ group: "on-call" }], maxHours: 4 },
  };
  const { directories, roles } = sandbox.config;
  await sandbox.deploy((config) => ({
    ...config,
    directories,
    roles: { ...roles, emergency },
    notifications: { emails: [] },
  }));
  await sandbox.fireSchedules();
  await sandbox.invoke("operator", { command: "passwords" });

  const functions = Object.values(sandbox.template.Resources).filter(
    ({ Type }) => Type === "AWS::Lambda::Function",
  );
  assert.equal(
    functions.length,
    readdirSync(new URL("../dist/bundles", import.meta.url)).length,
    "A bundle is not deployed.",
  );
  for (const { FunctionName, Runtime } of functions.map(({ Properties }) => Properties)) {
    assert.equal(
      `nodejs${process.versions.node.split(".")[0]}.x`,
      Runtime,
      `This is not ${FunctionName}'s runtime.`,
    );
    assert.ok(ran.has(FunctionName), `${FunctionName} made no call.`);
  }
  console.log(`All ${functions.length} bundles ran on Node ${process.versions.node}.`);
} finally {
  await sandbox.stop();
}
