import * as z from "zod";
import type { EntraConfig } from "#core/environment/directory-keys";
import { fieldsOf, quote } from "#lib/sources/values";
import type { SigningKey } from "#lib/stores/signing-keys";
import { type Directory, type FoundUser, type User, userOf } from "./directory.ts";
import { publicHalf } from "./key-pair.ts";
import { type Connection, signIn } from "./sign-in.ts";
import { type Dialect, WebApi } from "./web-api.ts";

const CLOUDS = {
  global: { login: "https://login.microsoftonline.com", graph: "https://graph.microsoft.com" },
  "gcc-high": { login: "https://login.microsoftonline.us", graph: "https://graph.microsoft.us" },
  dod: { login: "https://login.microsoftonline.us", graph: "https://dod-graph.microsoft.us" },
  china: { login: "https://login.chinacloudapi.cn", graph: "https://microsoftgraph.chinacloudapi.cn" },
};

const GUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const USER = "#microsoft.graph.user";
const USER_FIELDS =
  "$select=id,userPrincipalName,displayName,accountEnabled,employeeId,mail,onPremisesDistinguishedName";
const GROUP_FIELDS = "$select=id,displayName";
const PERMISSIONS =
  "Give the app the application permissions GroupMember.Read.All and User.Read.All, with admin consent.";

const groupSchema = z
  .object({ id: z.string(), displayName: z.string() })
  .transform(({ id, displayName }) => ({ id, name: displayName }));
const objectSchema = z.looseObject({ id: z.string() });
const memberSchema = objectSchema.extend({ "@odata.type": z.string() });

type GraphUser = z.output<typeof objectSchema>;

const STATUSES = new Map<unknown, User["status"]>([
  [true, "active"],
  [false, "suspended"],
]);

function readUsers(users: GraphUser[]): FoundUser[] {
  // Without a permission, Graph still answers 200, with null in place of what it keeps back from every user.
  const [first] = users;
  if (first && users.every((user) => !STATUSES.has(user.accountEnabled))) {
    throw new Error(`Graph keeps back the status or login of the user ${quote(first.id)}. ${PERMISSIONS}`);
  }
  return users.map((user) =>
    userOf("entra", user.id, STATUSES, {
      status: user.accountEnabled,
      login: user.userPrincipalName,
      name: user.displayName,
      employeeId: user.employeeId,
      mail: user.mail,
      dn: user.onPremisesDistinguishedName,
    }),
  );
}

const dialect = (origin: string): Dialect => ({
  origin,
  isNotFound: (body) => fieldsOf(fieldsOf(body)("error"))("code") === "Request_ResourceNotFound",
  permissions: `${PERMISSIONS} A group with hidden members also needs Member.Read.Hidden.`,
  pageOf: (body) => ({ items: fieldsOf(body)("value"), next: fieldsOf(body)("@odata.nextLink") }),
});

const equals = (field: string, text: string): string =>
  encodeURIComponent(`${field} eq '${text.replaceAll("'", "''")}'`);

export async function openEntra(
  config: EntraConfig,
  keys: SigningKey[],
  connection: Connection,
): Promise<Directory> {
  const { login, graph } = config.endpoints ?? CLOUDS[config.cloud ?? "global"];
  const session = await signIn(
    {
      tokenUrl: new URL(`/${config.tenantId}/oauth2/v2.0/token`, login).href,
      clientId: config.clientId,
      scope: new URL("/.default", graph).href,
      algorithm: "RSA-PSS",
      keyField: "x5t#S256",
    },
    keys,
    connection,
  );
  const api = new WebApi(session, dialect(graph));
  const part = encodeURIComponent;
  return {
    keyId: session.key.id,
    keyExpiresAt: publicHalf(session.key).expiresAt,
    isGroupId: (text) => GUID.test(text),
    group: (id) => api.find(`/v1.0/groups/${part(id)}?${GROUP_FIELDS}`, groupSchema),
    groupsCalled: (name) =>
      api.list(`/v1.0/groups?$filter=${equals("displayName", name)}&${GROUP_FIELDS}`, groupSchema),
    async members(id) {
      // Graph could leave out the devices and groups for us, but only from an index that lags.
      const path = `/v1.0/groups/${part(id)}/transitiveMembers?${USER_FIELDS}&$top=999`;
      return readUsers((await api.list(path, memberSchema)).filter((one) => one["@odata.type"] === USER));
    },
    async user(id) {
      const found = await api.find(`/v1.0/users/${part(id)}?${USER_FIELDS}`, objectSchema);
      return found && readUsers([found])[0];
    },
    async usersCalled(address) {
      const filter = `${equals("userPrincipalName", address)}%20or%20${equals("mail", address)}`;
      return readUsers(await api.list(`/v1.0/users?$filter=${filter}&${USER_FIELDS}`, objectSchema));
    },
    async groupsOf(id) {
      const path = `/v1.0/users/${part(id)}/transitiveMemberOf?$select=id&$top=999`;
      return (await api.list(path, objectSchema)).map((group) => group.id);
    },
  };
}
