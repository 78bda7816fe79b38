// The fixture is what a deployment stored in format 1. Never regenerate it: add one for each new format.
import { readFileSync } from "node:fs";
import { PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { beforeAll, expect, test } from "vitest";
import { leaver, mover } from "../support/events.ts";
import { useStack } from "../support/stack.ts";
import { restore } from "../support/stored.ts";

const stored = JSON.parse(readFileSync("test/fixtures/stored-v1.json", "utf8"));
const [ana, rui, eva, tom] = ["ana", "rui.o'neil", "eva", "tom"].map((name) => ({
  email: `${name}@example.com`,
}));
const stack = useStack();

beforeAll(() => restore(stack, stored));

test("a sweep over stored items, markers and secrets changes no account and no password", async () => {
  await stack.sweep();
  expect(stack.lisbon.admins().slice(2)).toEqual(stored.admins);
  expect([rui, ana].map((one) => stack.password(one))).toEqual(["Sample-password-0", "Sample-password-1"]);
  expect([rui, ana].map((one) => stack.logsIn(one))).toEqual([true, true]);
});

test("the stored audit trail reads whole", async () => {
  const { json } = await stack.cli(["audit", "--json"]);
  const entries = stored.items.filter(({ pk }) => pk.S === "audit").map(({ data }) => JSON.parse(data.S));
  expect(json.map(({ action, login }) => `${action} ${login}`).sort()).toEqual(
    entries.map(({ action, login }) => `${action} ${login}`).sort(),
  );
});

test("a stored leave and a stored revoke still keep people out", async () => {
  const groups = ["storage-admins"];
  await stack.send(mover({ ...eva, id: "E3", groups }, 20), mover({ ...tom, id: "E4", groups }, 20));
  expect([stack.access(eva), stack.access(tom)]).toEqual([undefined, undefined]);
});

test("a queued work message is carried out", async () => {
  stack.lisbon.edit(ana.email, { access: ["read"] });
  const reply = await stack.sandbox.invoke("provision", { Records: [{ messageId: "1", body: stored.work }] });
  expect(reply.batchItemFailures).toEqual([]);
  expect(stack.access(ana)).toEqual(["administrator"]);
});

test("the compliance file sets the banners", async () => {
  const object = { Bucket: "element-access-test-111111111111-eu-west-1", Key: "compliance.yaml" };
  await new S3Client(stack.sandbox.aws).send(new PutObjectCommand({ ...object, Body: stored.compliance }));
  await stack.idle();
  expect(stack.lisbon.banner).toEqual({ banner: "Authorised use only.", enabled: true });
  expect(stack.porto.banner.enabled).toBe(false);
});

test("a leaver with only an id loses the account, through stored links and through the marker alone", async () => {
  await stack.send(leaver({ id: "E1" }, 21));
  await stack.emptyTable();
  await stack.send(leaver({ id: "E2" }, 21));
  await stack.sweep();
  for (const one of [ana, rui])
    expect([stack.access(one), stack.password(one)]).toEqual([undefined, undefined]);
});
