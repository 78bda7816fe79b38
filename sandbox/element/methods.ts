import * as z from "zod";
import { type Admin, type Cluster, ElementError, PRIMARY_ID } from "./cluster.ts";
import { ADMINISTRATOR, MANAGERS, type Method, method, requireAccess } from "./method.ts";
import { SIGN_IN_METHODS } from "./sign-in-methods.ts";

export const VERSIONS = "7.0 8.0 9.0 10.0 11.0 12.0 12.2 12.3 12.5 12.7 12.8 12.9".split(" ");

const access = z.array(
  z.enum([
    "accounts",
    "administrator",
    "clusterAdmins",
    "drives",
    "nodes",
    "read",
    "reporting",
    "repositories",
    "supportAdmin",
    "volumes",
    "write",
  ]),
);
const attributes = z
  .record(z.string(), z.unknown())
  .refine((value) => Buffer.byteLength(JSON.stringify(value)) <= 1000, "must be at most 1000 bytes")
  .nullish();
const characters = (least: number, most: number): z.ZodString =>
  z.string().refine((text) => {
    const { length } = [...text];
    return length >= least && length <= most;
  }, `must be ${least} to ${most} characters`);
const password = z.string().min(1);
const clusterAdminID = z.int();
const newAdmin = { username: characters(1, 1024), access, attributes, acceptEula: z.literal(true) };

/** A write, with the access that the cluster will keep of it. */
const asKept = <Write extends { access?: string[] }>({ behaviour }: Cluster, write: Write): Write => ({
  ...write,
  access: write.access && behaviour.keptAccess(write.access),
});

const METHODS = new Map<string, Method>(
  Object.entries({
    ...SIGN_IN_METHODS,
    GetAPI: method(undefined, {}, (cluster, _, caller) => {
      if (cluster.behaviour.getApiNeedsAccess) requireAccess(caller, [...MANAGERS, "read", "reporting"]);
      return { currentVersion: VERSIONS.at(-1), supportedVersions: VERSIONS };
    }),
    AddClusterAdmin: method(MANAGERS, { ...newAdmin, password }, (cluster, admin) => ({
      clusterAdminID: cluster.add(asKept(cluster, admin)),
    })),
    AddLdapClusterAdmin: method(MANAGERS, newAdmin, (cluster, admin) => {
      const { keptDn, ldapAddNeedsLdap, ldapAddReturnsId } = cluster.behaviour;
      if (ldapAddNeedsLdap && !cluster.ldapEnabled) throw new ElementError("xNotEnabled", "LDAP is off.");
      const id = cluster.add({
        ...asKept(cluster, admin),
        username: keptDn(admin.username),
        authMethod: "Ldap",
      });
      return ldapAddReturnsId ? { clusterAdminID: id } : {};
    }),
    AddIdpClusterAdmin: method(ADMINISTRATOR, newAdmin, (cluster, admin) => ({
      clusterAdminID: cluster.add({ ...asKept(cluster, admin), authMethod: "Idp" }),
    })),
    ListClusterAdmins: method(
      MANAGERS,
      { showHidden: z.boolean().default(false) },
      (cluster, { showHidden }) => {
        const rows = [
          ...cluster.adminsAsJson(showHidden),
          ...cluster.oddRows.map((row) => JSON.stringify(row)),
        ];
        return `{"clusterAdmins":[${rows.join(",")}]}`;
      },
    ),
    GetCurrentClusterAdmin: method(undefined, {}, (cluster, _, caller) => ({
      clusterAdmin: cluster.behaviour.currentAdmin === "caller" ? caller : cluster.admin(PRIMARY_ID),
    })),
    ModifyClusterAdmin: method(
      MANAGERS,
      { clusterAdminID, access: access.optional(), attributes, password: password.optional() },
      (cluster, change, caller) => {
        const byOther = change.clusterAdminID === PRIMARY_ID && caller.clusterAdminID !== PRIMARY_ID;
        const fate = byOther && change.password ? cluster.behaviour.primaryPasswordByOthers : "kept";
        if (fate === "refused")
          throw new ElementError("xAPINotPermitted", "Only the primary admin may set its own password.");
        const password = fate === "kept" ? change.password : undefined;
        cluster.edit(change.clusterAdminID, asKept(cluster, { ...change, password }));
      },
    ),
    RemoveClusterAdmin: method(
      MANAGERS,
      { clusterAdminID },
      (cluster, params) => void cluster.remove(params.clusterAdminID),
    ),
    GetLoginBanner: method(ADMINISTRATOR, {}, (cluster) => ({ loginBanner: cluster.banner })),
    SetLoginBanner: method(
      ADMINISTRATOR,
      { banner: characters(0, 4096).optional(), enabled: z.boolean().optional() },
      (cluster, change) => {
        cluster.banner = { ...cluster.banner, ...change };
        return { loginBanner: cluster.banner };
      },
    ),
  }),
);

export const isWrite = (name: string): boolean => METHODS.has(name) && !/^(Get|List)/.test(name);

export interface Rpc {
  id: unknown;
  method: string;
  params: Record<string, unknown>;
}

export const errorBody = (id: unknown, { name, message }: ElementError): string =>
  JSON.stringify({ id, error: { code: 500, name, message } });

const asOnObjectPages = (json: string): string =>
  json
    .replaceAll('"authMethod":"Cluster"', '"authMethod":"Local"')
    .replaceAll('"authMethod":"Ldap"', '"authMethod":"LDAP"')
    .replaceAll('"authMethod":"Idp"', '"authMethod":"IdP"');

/** Applies a call and returns the body of its reply. */
export function answer(cluster: Cluster, caller: Admin, { id, method: name, params }: Rpc): string {
  try {
    const found = METHODS.get(name);
    if (!found) throw new ElementError("xUnknownAPIMethod", `Unknown method ${name}.`);
    const result = found.run(cluster, params, caller);
    const unused = Object.entries(params).filter(([key]) => !found.parameters.includes(key));
    const echo = unused.length > 0 && { unusedParameters: Object.fromEntries(unused) };
    const note = echo && cluster.behaviour.unusedParameters === "warning" ? { warning: echo } : echo;
    const head = JSON.stringify({ id, ...note }).slice(0, -1);
    const json = typeof result === "string" ? result : JSON.stringify(result);
    const bare = !cluster.behaviour.sessionsInResult && json.startsWith('{"sessions"');
    const body = bare ? `${head},${json.slice(1)}` : `${head},"result":${json}}`;
    return cluster.behaviour.authMethodSpelling === "sdk" ? body : asOnObjectPages(body);
  } catch (error) {
    if (error instanceof ElementError) return errorBody(id, error);
    throw error;
  }
}
