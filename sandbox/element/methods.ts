import * as z from "zod";
import { type Admin, type AuthMethod, type Cluster, ElementError, PRIMARY_ID } from "./cluster.ts";

export const VERSIONS = ["7.0", "8.0", "9.0", "10.0", "11.0", "12.0", "12.2", "12.3", "12.5", "12.7", "12.8"];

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

interface Method {
  /** Any one of these allows the call. Absent: every admin may make it. */
  needs?: string[];
  parameters: string[];
  run(cluster: Cluster, params: unknown, caller: Admin): object | string;
}

function method<Shape extends z.ZodRawShape>(
  needs: string[] | undefined,
  shape: Shape,
  run: (cluster: Cluster, params: z.output<z.ZodObject<Shape>>, caller: Admin) => object | string | undefined,
): Method {
  const schema = z.object(shape);
  return {
    needs,
    parameters: Object.keys(shape),
    run(cluster, params, caller) {
      const { data, error } = schema.safeParse(params);
      if (error) throw new ElementError("xInvalidParameter", z.prettifyError(error));
      return run(cluster, data, caller) ?? {};
    },
  };
}

const ADMINISTRATOR = ["administrator"];
const MANAGERS = ["administrator", "clusterAdmins"];

const addExternal = (authMethod: AuthMethod): Method =>
  method(MANAGERS, newAdmin, (cluster, admin) => {
    const id = cluster.add({ ...admin, authMethod });
    return authMethod === "Idp" ? { clusterAdminID: id } : {};
  });

const METHODS = new Map<string, Method>(
  Object.entries({
    GetAPI: method([...MANAGERS, "read", "reporting"], {}, () => ({
      currentVersion: VERSIONS.at(-1),
      supportedVersions: VERSIONS,
    })),
    AddClusterAdmin: method(MANAGERS, { ...newAdmin, password }, (cluster, admin) => ({
      clusterAdminID: cluster.add(admin),
    })),
    AddLdapClusterAdmin: addExternal("Ldap"),
    AddIdpClusterAdmin: addExternal("Idp"),
    ListClusterAdmins: method(
      MANAGERS,
      { showHidden: z.boolean().default(false) },
      (cluster, { showHidden }) => `{"clusterAdmins":${cluster.adminsJson(showHidden)}}`,
    ),
    GetCurrentClusterAdmin: method(undefined, {}, (cluster, _, caller) => ({
      clusterAdmin: cluster.behaviour.currentAdmin === "caller" ? caller : cluster.admin(PRIMARY_ID),
    })),
    ModifyClusterAdmin: method(
      MANAGERS,
      { clusterAdminID, access: access.optional(), attributes, password: password.optional() },
      (cluster, change) => void cluster.edit(change.clusterAdminID, change),
    ),
    RemoveClusterAdmin: method(
      MANAGERS,
      { clusterAdminID },
      (cluster, params) => void cluster.remove(params.clusterAdminID),
    ),
    DeleteAuthSessionsByClusterAdmin: method(MANAGERS, { clusterAdminID }, (cluster, params) => {
      const ended = { clusterAdminIDs: [params.clusterAdminID] };
      const sessions = Array.from({ length: cluster.sessions(params.clusterAdminID) }, () => ended);
      cluster.endSessions(params.clusterAdminID);
      return { sessions };
    }),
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

/** Applies a call and returns the body of its reply. */
export function answer(cluster: Cluster, caller: Admin, { id, method: name, params }: Rpc): string {
  try {
    const found = METHODS.get(name);
    if (!found) throw new ElementError("xUnknownAPIMethod", `Unknown method ${name}.`);
    if (found.needs && !found.needs.some((type) => caller.access.includes(type))) {
      throw new ElementError("xPermissionDenied", `${caller.username} may not call ${name}.`);
    }
    const result = found.run(cluster, params, caller);
    const unused = Object.entries(params).filter(([key]) => !found.parameters.includes(key));
    const echo = unused.length > 0 && { unusedParameters: Object.fromEntries(unused) };
    const note = echo && cluster.behaviour.unusedParameters === "warning" ? { warning: echo } : echo;
    const head = JSON.stringify({ id, ...note }).slice(0, -1);
    return `${head},"result":${typeof result === "string" ? result : JSON.stringify(result)}}`;
  } catch (error) {
    if (error instanceof ElementError) return errorBody(id, error);
    throw error;
  }
}
