import { type CryptoKeyPair, generateKeyPair } from "oauth4webapi";
import * as z from "zod";
import type { OktaConfig } from "#core/environment/directory-keys";
import { normalLogin } from "#core/facts/statement";
import { OKTA_STATUSES } from "#lib/sources/formats/okta";
import { fieldsOf, readCaption } from "#lib/sources/values";
import type { SigningKey } from "#lib/stores/signing-keys";
import { type Directory, type FoundUser, loginOf, userOf } from "./directory.ts";
import { type Connection, signIn } from "./sign-in.ts";
import { type Dialect, WebApi } from "./web-api.ts";

const groupSchema = z
  .object({ id: z.string(), profile: z.object({ name: z.string() }) })
  .transform(({ id, profile }) => ({ id, name: profile.name }));
const userSchema = z.looseObject({ id: z.string() });

function readUser({ id, status, profile }: z.output<typeof userSchema>): FoundUser {
  const field = fieldsOf(profile);
  // People can edit their own `email`, so it is not read.
  return userOf("okta", id, OKTA_STATUSES, {
    status,
    login: field("login"),
    name: readCaption(field("firstName"), field("lastName")),
    employeeId: field("employeeNumber"),
  });
}

const dialect = (origin: string): Dialect => ({
  origin,
  isNotFound: (body) => fieldsOf(body)("errorCode") === "E0000007",
  permissions: "Grant the app okta.groups.read and okta.users.read, and an admin role that can view both.",
  pageOf: (items, headers) => ({
    items,
    next: /<([^>]*)>[^<]*;\s*rel="?next\b/i.exec(headers.get("link") ?? "")?.[1],
  }),
});

/** Okta advises other keys for DPoP than for the assertion. They are slow to make, and need not be kept. */
let proofKeys: Promise<CryptoKeyPair> | undefined;

export async function openOkta(
  { url, clientId }: OktaConfig,
  keys: SigningKey[],
  connection: Connection,
): Promise<Directory> {
  proofKeys ??= generateKeyPair("RS256");
  const session = await signIn(
    {
      tokenUrl: new URL("/oauth2/v1/token", url).href,
      clientId,
      scope: "okta.groups.read okta.users.read",
      algorithm: "RSASSA-PKCS1-v1_5",
      keyField: "kid",
      proofKeys: await proofKeys,
    },
    keys,
    connection,
  );
  const api = new WebApi(session, dialect(url));
  const part = encodeURIComponent;
  // Okta finds a user by id, by login or by the login's local part. Only an exact match will do.
  const find = async (text: string): Promise<FoundUser[]> => {
    const found = await api.find(`/api/v1/users/${part(text)}`, userSchema);
    return found ? [readUser(found)] : [];
  };
  return {
    keyId: session.key.id,
    isGroupId: (text) => /^00g[A-Za-z0-9]{17}$/.test(text),
    group: (id) => api.find(`/api/v1/groups/${part(id)}`, groupSchema),
    groupsCalled: (name) =>
      api.list(`/api/v1/groups?search=${part(`profile.name eq ${JSON.stringify(name)}`)}`, groupSchema),
    members: async (id) =>
      (await api.list(`/api/v1/groups/${part(id)}/users?limit=200`, userSchema)).map(readUser),
    user: async (id) => (await find(id)).find((user) => user.id === id),
    usersCalled: async (login) => (await find(login)).filter((user) => loginOf(user) === normalLogin(login)),
    groupsOf: async (id) =>
      (await api.list(`/api/v1/users/${part(id)}/groups`, groupSchema)).map((group) => group.id),
  };
}
