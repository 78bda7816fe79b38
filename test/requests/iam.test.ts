// Who AWS would let ask and approve. Both are a write to the requests table under the person's login.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { policyDigest } from "#core/access/policy";
import { configSchema } from "#core/environment/config";
import { synthesize } from "#sandbox/synthesize";
import { AwsAccount, policyOf } from "../support/aws-account.ts";
import { environment } from "../support/stack.ts";
import { EMERGENCY } from "./policy.ts";

const folder = mkdtempSync(join(tmpdir(), "requests-"));
const roles = { ...environment.roles, emergency: EMERGENCY };
const [without, usual, ownTag] = [{}, { roles }, { roles, ownSecrets: { principalTag: "login" } }].map(
  (more, n) => {
    const config = configSchema.parse({ ...environment, ...more });
    return { config, template: synthesize(config, join(folder, `${n}`)) };
  },
);
rmSync(folder, { recursive: true });

const account = new AwsAccount(usual);
const [ANA, BO] = ["ana@example.com", "bo@example.com"];
const arn = (service, rest) => `arn:aws:${service}:eu-west-1:111111111111:${rest}`;
const call = (action, keys, table = "requests") => ({
  action: `dynamodb:${action}`,
  resource: arn("dynamodb", `table/element-access-test-${table}`),
  context: keys ? { "dynamodb:LeadingKeys": keys } : {},
});
const invoke = (name) => ({
  action: "lambda:InvokeFunction",
  resource: arn("lambda", `function:element-access-test-${name}`),
});
const holder = (policy, tags, within = account) => within.holderOf(`element-access-test-${policy}`, tags);
const almighty = (tags) => ({
  arn: "arn:aws:iam::111111111111:role/almighty",
  policies: [policyOf([{ Effect: "Allow", Action: "*", Resource: "*" }])],
  tags,
});
const verdicts = (principal, requests, within = account) =>
  Promise.all(requests.map((request) => within.allows(principal, request)));
const OTHER_WRITES = [
  "UpdateItem",
  "DeleteItem",
  "BatchWriteItem",
  "PartiQLInsert",
  "PartiQLUpdate",
  "PartiQLDelete",
];

test("a person writes and reads under their own login, in any letter case, and calls the function", async () => {
  const own = [call("PutItem", [ANA]), call("Query", [ANA]), invoke("requests")];
  expect(await verdicts(holder("requests", { email: "Ana@Example.com" }), own)).toEqual([true, true, true]);
});

test("they can do nothing under another login, with no key, or to the rest of the stack", async () => {
  const refused = [
    ...["PutItem", "Query"].flatMap((action) => [call(action, [BO]), call(action, [ANA, BO]), call(action)]),
    ...[...OTHER_WRITES, "GetItem", "BatchGetItem", "PartiQLSelect"].map((action) => call(action, [ANA])),
    call("Scan"),
    call("PutItem", ["request"], "people"),
    call("Query", [ANA], "people"),
    invoke("operator"),
  ];
  expect(await verdicts(holder("requests", { email: ANA }), refused)).not.toContain(true);
});

test.each([
  ["no tag", holder("requests", {})],
  ["another tag", holder("requests", { login: ANA })],
  ["only the operator policy", holder("operator", { email: ANA })],
])("someone with %s can neither ask nor approve", async (_, principal) => {
  const tries = [
    ...[ANA, "", `\${aws:PrincipalTag/email}`].map((key) => call("PutItem", [key])),
    call("PutItem"),
    call("Query", [ANA]),
    call("PutItem", ["request"], "people"),
    invoke("requests"),
  ];
  expect(await verdicts(principal, tries)).not.toContain(true);
});

test("a role that is allowed everything still writes only as itself", async () => {
  expect(await account.allows(almighty({ email: ANA }), call("PutItem", [ANA]))).toBe(true);
  const forged = ["PutItem", ...OTHER_WRITES].map((action) => call(action, [BO]));
  expect(await verdicts(almighty({ email: ANA }), [...forged, call("PutItem", [ANA, BO])])).not.toContain(
    true,
  );
  expect(await verdicts(almighty({}), forged)).not.toContain(true);
});

test("of the functions, only the one for requests can store a request, so no event can", async () => {
  const writers = [];
  for (const { FunctionName } of account.all("Lambda::Function")) {
    const writes = [
      call("PutItem", ["request"], "people"),
      call("UpdateItem", ["request"], "people"),
      call("PutItem", [ANA]),
    ];
    if ((await verdicts(account.function(FunctionName), writes)).includes(true)) writers.push(FunctionName);
  }
  expect(writers).toEqual(["element-access-test-requests"]);
});

test("the tag is the one of ownSecrets, where the file has that", async () => {
  const other = new AwsAccount(ownTag);
  const writes = [call("PutItem", [ANA]), call("PutItem", [BO])];
  expect(await verdicts(holder("requests", { login: ANA, email: BO }, other), writes, other)).toEqual([
    true,
    false,
  ]);
});

test("an environment with no role to request has only a log group for requests, and the policy digest of 0.2.0", () => {
  expect(JSON.stringify(usual.template)).toContain("element-access-test-requests");
  expect(JSON.stringify(without.template)).not.toMatch(/(?<!lambda\/element-access-)test-requests/);
  expect(policyDigest(without.config)).toBe("a9df68cabe96087d5fd3feb3c3e85b9d");
});
