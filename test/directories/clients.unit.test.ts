// Our clients against the stand-ins, with no stack around them.
import { afterAll, describe, expect, test } from "vitest";
import { newSigningKey, publicHalf } from "#lib/directories/key-pair";
import { directoryOpener } from "#lib/directories/open-directory";
import { Directories } from "#sandbox/directories/directories";
import { IdentityStoreStandIn } from "#sandbox/directories/identity-store";
import { Refusal } from "#sandbox/directories/web-server";
import { ADMINS, DIRECTORIES, staff } from "./staff.ts";

const standIns = new Directories(new IdentityStoreStandIn());
const key = await newSigningKey("ours", Date.now());
const config = await standIns.point({ name: "test", directories: DIRECTORIES });
for (const source of ["okta", "entra"]) standIns.register(source, publicHalf(key));
afterAll(() => standIns.stop());

const open = (source, directories = {}) =>
  directoryOpener(
    { ...config, directories: { ...config.directories, ...directories } },
    { read: async () => [key] },
  )(source, Date.now() + 60_000);

test.for([
  "ana@example.com",
  "ana+storage@example.com",
  "o'neil@example.com",
  "zoë@example.com",
  'a "b" #1 100%40@example.com',
])("Okta accepts the DPoP proof of a look-up of %s", async (login) => {
  standIns.okta.setUsers([{ id: "u1", login }]);
  expect(await (await open("okta")).usersCalled(login)).toMatchObject([{ id: "u1" }]);
});

describe("a refusal shows its reason", () => {
  const challenge = {
    "www-authenticate":
      'DPoP algs="RS256", error="invalid_dpop_proof", error_description="A \\"bad\\" proof."',
  };
  const body = { errorCode: "E0000006", errorSummary: "Not from this network." };

  test("from errorSummary, at the sign-in", async () => {
    const okta = { ...config.directories.okta, clientId: "0oa1unknown" };
    await expect(open("okta", { okta })).rejects.toThrow(
      /refused.*invalid_client.*No app has this client_id/,
    );
  });

  test("from WWW-Authenticate, when there is no body", async ({ onTestFinished }) => {
    const { app } = standIns.okta;
    const { scopes } = app;
    onTestFinished(() => void Object.assign(app, { scopes }));
    app.scopes = ["okta.groups.read"];
    await expect((await open("okta")).user("u1")).rejects.toThrow(
      /insufficient_scope.*The token lacks okta.users.read/,
    );
  });

  test.for([
    ["/oauth2/", 401],
    ["/api/", 403],
    ["/api/", 503],
  ])("from both, on %s with status %i", async ([path, status], { onTestFinished }) => {
    const refuse = (call) => {
      if (call.startsWith(path)) throw new Refusal(status, body, challenge);
    };
    onTestFinished(standIns.okta.hooks.add(refuse));
    await expect(open("okta").then((okta) => okta.user("u1"))).rejects.toThrow(
      /E0000006.*Not from this network.*invalid_dpop_proof.*A "bad" proof/,
    );
  });
});

test.for([
  ["okta", { status: "ARCHIVED" }, /unknown status "ARCHIVED"/],
  ["okta", { status: null }, /unknown status/],
  ["okta", { profile: { login: null } }, /no login/],
  ["okta", { profile: undefined }, /no login/],
  ["okta", { profile: { login: "a\u0007@example.com" } }, /control character/],
  ["entra", { accountEnabled: null }, /unknown status/],
  ["entra", { userPrincipalName: null }, /no login/],
])("%s lists a member with %j as unusable, beside the others", async ([source, raw, reason]) => {
  const [good, odd] = staff(2);
  const standIn = standIns.named(source);
  standIn.setUsers([good, { ...odd, raw }]);
  const members = await (await open(source)).members(standIn.group(ADMINS).id);
  expect(members.find(({ id }) => id === good.id)).toMatchObject({ status: "active" });
  expect(members.find(({ id }) => id === odd.id)).toMatchObject({ reason: expect.stringMatching(reason) });
});
