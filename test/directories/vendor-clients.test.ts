// Each vendor's own client signs in to our stand-in and reads it, so that our clients are not its only witness.
import { createPrivateKey } from "node:crypto";
import { createServer } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import {
  DescribeUserCommand,
  GetGroupIdCommand,
  IdentitystoreClient,
  paginateListGroupMemberships,
} from "@aws-sdk/client-identitystore";
import { ConfidentialClientApplication } from "@azure/msal-node";
import { Client as GraphClient, PageIterator } from "@microsoft/microsoft-graph-client";
import okta from "@okta/okta-sdk-nodejs";
import { Agent, fetch } from "undici";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { newSigningKey, publicHalf } from "#lib/directories/key-pair";
import { Directories } from "#sandbox/directories/directories";
import { IdentityStoreStandIn } from "#sandbox/directories/identity-store";
import { close, listen, readBody } from "#sandbox/loopback";
import { ADMINS, DIRECTORIES, staff } from "./staff.ts";

const users = staff(45);
users[0].status = "suspended";
const logins = users.map(({ login }) => login).sort();
const standIns = new Directories(new IdentityStoreStandIn());
const [key, stranger] = await Promise.all(["ours", "other"].map((name) => newSigningKey(name, Date.now())));
const { directories } = await standIns.point({ directories: DIRECTORIES });
for (const source of ["okta", "entra", "identity-center"]) {
  standIns.register(source, publicHalf(key));
  standIns.named(source).setUsers(users);
}
afterAll(() => standIns.stop());

describe("Okta's SDK", () => {
  function client({ privateKey } = key, spoil = (request) => request) {
    const agent = new HttpsAgent({ ca: directories.caPem });
    class Executor extends okta.DefaultRequestExecutor {
      fetch(request) {
        return super.fetch(spoil({ ...request, agent }));
      }
    }
    return new okta.Client({
      orgUrl: directories.okta.url,
      authorizationMode: "PrivateKey",
      clientId: directories.okta.clientId,
      scopes: ["okta.groups.read", "okta.users.read"],
      privateKey: { ...privateKey, kid: key.id },
      requestExecutor: new Executor(),
      cacheMiddleware: null,
    });
  }
  const all = async (collection) => {
    const items = [];
    for await (const item of await collection) items.push(item);
    return items;
  };

  test("signs in with DPoP, and reads every page of a group", async () => {
    const { groupApi, userApi } = client();
    const [group] = await all(groupApi.listGroups({ search: `profile.name eq "${ADMINS}"` }));
    const members = await all(groupApi.listGroupUsers({ groupId: group.id }));
    expect(members.map(({ profile }) => profile.login).sort()).toEqual(logins);
    expect(await userApi.getUser({ userId: users[0].id })).toMatchObject({ status: "SUSPENDED" });
    await expect(userApi.getUser({ userId: "nobody" })).rejects.toMatchObject({ errorCode: "E0000007" });
  });

  test("is refused with another key, with no proof, and with a proof that was used before", async () => {
    const ask = (sdk) => sdk.userApi.getUser({ userId: users[0].id });
    await expect(ask(client(stranger))).rejects.toMatchObject({ status: 401 });
    let proof = null;
    const sdk = client(key, (request) => {
      if (!request.url.includes("/api/")) return request;
      proof ??= request.headers.DPoP;
      return { ...request, headers: { ...request.headers, DPoP: proof } };
    });
    await ask(sdk);
    await expect(ask(sdk)).rejects.toMatchObject({ status: 400 });
    proof = "";
    await expect(ask(sdk)).rejects.toMatchObject({ status: 400 });
  });
});

describe("Microsoft's MSAL and Graph client", () => {
  const dispatcher = new Agent({ connect: { ca: directories.caPem } });
  beforeAll(() => {
    vi.stubGlobal("fetch", (url, options) => fetch(url, { ...options, dispatcher }));
  });
  afterAll(() => vi.unstubAllGlobals());

  async function tokenWith({ privateKey }, scope = `${directories.entra.endpoints.graph}/.default`) {
    const { tenantId, clientId, endpoints } = directories.entra;
    const authority = `${endpoints.login}/${tenantId}`;
    // With both of these, MSAL asks Microsoft for nothing.
    const knownAuthorities = [new URL(authority).host];
    const authorityMetadata = JSON.stringify({
      issuer: `${authority}/v2.0`,
      token_endpoint: `${authority}/oauth2/v2.0/token`,
      authorization_endpoint: `${authority}/oauth2/v2.0/authorize`,
      jwks_uri: `${authority}/discovery/v2.0/keys`,
    });
    const clientCertificate = {
      thumbprintSha256: Buffer.from(key.id, "base64url").toString("hex"),
      privateKey: createPrivateKey({ key: privateKey, format: "jwk" }).export({
        type: "pkcs8",
        format: "pem",
      }),
    };
    const send = (method) => async (url, options) => {
      if (!url.startsWith(`${endpoints.login}/`)) throw new Error(`${url} is not the stand-in.`);
      const reply = await fetch(url, { ...options, method, dispatcher });
      return { status: reply.status, headers: Object.fromEntries(reply.headers), body: await reply.json() };
    };
    const app = new ConfidentialClientApplication({
      auth: { clientId, authority, knownAuthorities, authorityMetadata, clientCertificate },
      system: { networkClient: { sendGetRequestAsync: send("GET"), sendPostRequestAsync: send("POST") } },
    });
    return (await app.acquireTokenByClientCredential({ scopes: [scope] })).accessToken;
  }

  test("sign in with a certificate, and read every page of a group", async () => {
    const { graph: baseUrl } = directories.entra.endpoints;
    const token = await tokenWith(key);
    const graph = GraphClient.init({
      baseUrl,
      customHosts: new Set([new URL(baseUrl).hostname]),
      authProvider: (done) => done(null, token),
    });
    const { value: groups } = await graph.api("/groups").filter(`displayName eq '${ADMINS}'`).get();
    const members = [];
    const first = await graph.api(`/groups/${groups[0].id}/transitiveMembers`).get();
    await new PageIterator(graph, first, (member) => members.push(member) > 0).iterate();
    expect(members.map(({ userPrincipalName }) => userPrincipalName).sort()).toEqual(logins);
    expect(members[0]).not.toHaveProperty("accountEnabled");
    expect(await graph.api(`/users/${users[0].id}`).select("accountEnabled").get()).toEqual({
      accountEnabled: false,
    });
    await expect(graph.api("/users/nobody").get()).rejects.toMatchObject({
      code: "Request_ResourceNotFound",
    });
  });

  test("are refused with another key, and for another cloud's Graph", async () => {
    await expect(tokenWith(stranger)).rejects.toThrow("AADSTS700027");
    await expect(tokenWith(key, "https://graph.example.com/.default")).rejects.toThrow("AADSTS1002012");
  });
});

test("AWS's SDK reads every page of a group, and finds no store in another region", async ({
  onTestFinished,
}) => {
  const server = createServer(async (request, response) => {
    const call = standIns.identityStore.read({ headers: request.headers, body: await readBody(request) });
    const { status, headers, body } = await call.apply();
    response.writeHead(status, headers).end(body);
  });
  const endpoint = `http://127.0.0.1:${await listen(server)}`;
  onTestFinished(() => close(server));
  const { identityStoreId: IdentityStoreId, region } = DIRECTORIES.identityCenter;
  const options = { endpoint, credentials: { accessKeyId: "TEST", secretAccessKey: "test" } };
  const client = new IdentitystoreClient({ ...options, region });

  const UniqueAttribute = { AttributePath: "displayName", AttributeValue: ADMINS };
  const find = new GetGroupIdCommand({ IdentityStoreId, AlternateIdentifier: { UniqueAttribute } });
  const { GroupId } = await client.send(find);
  const ids = [];
  for await (const page of paginateListGroupMemberships({ client }, { IdentityStoreId, GroupId })) {
    ids.push(...page.GroupMemberships.map(({ MemberId }) => MemberId.UserId));
  }
  expect(ids.sort()).toEqual(users.map(({ id }) => id).sort());
  const first = await client.send(new DescribeUserCommand({ IdentityStoreId, UserId: users[0].id }));
  expect(first).toMatchObject({ UserName: users[0].login, UserStatus: "DISABLED" });
  await expect(new IdentitystoreClient({ ...options, region: "us-east-2" }).send(find)).rejects.toMatchObject(
    {
      name: "ResourceNotFoundException",
      ResourceType: "IDENTITY_STORE",
    },
  );
});
