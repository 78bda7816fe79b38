import * as z from "zod";
import type { Admin, Attributes } from "#core/access/account";
import { failedWith } from "./errors.ts";
import type { Login, Request, Transport } from "./transport.ts";

export interface Banner {
  banner: string;
  enabled: boolean;
}

const admin: z.ZodType<Admin> = z.object({
  clusterAdminID: z.number(),
  username: z.string(),
  access: z.array(z.string()),
  attributes: z
    .custom<Attributes>((value) => typeof value === "object" && !Array.isArray(value))
    .nullable()
    .catch(null),
  authMethod: z.string().default("Cluster"),
});
const empty = z.object({});
const added = z.object({ clusterAdminID: z.number() });
const listed = z.object({ clusterAdmins: z.array(admin).min(1) });
const current = z.object({ clusterAdmin: admin });
const banner = z.object({ loginBanner: z.object({ banner: z.string(), enabled: z.boolean() }) });
const api = z.object({ currentVersion: z.coerce.string(), supportedVersions: z.array(z.coerce.string()) });

/** Runs an attempt with a login, and may run it again with another after a 401. */
export type Authenticate = <Result>(attempt: (login: Login) => Promise<Result>) => Promise<Result>;

/** The admin methods of one cluster, called as one account. */
export class ElementClient {
  readonly #transport: Transport;
  readonly #authenticate: Authenticate;

  constructor(transport: Transport, login: Login | Authenticate) {
    this.#transport = transport;
    this.#authenticate = typeof login === "function" ? login : (attempt) => attempt(login);
  }

  #call<Result>(
    method: string,
    params: Request<Result>["params"],
    result: z.ZodType<Result>,
  ): Promise<Result> {
    return this.#authenticate((login) => this.#transport.call(login, { method, params, result }));
  }

  getApi(): Promise<z.output<typeof api>> {
    return this.#call("GetAPI", {}, api);
  }

  /** A list without even the primary admin is no list, and is not believed. */
  async listAdmins(showHidden = true): Promise<Admin[]> {
    return (await this.#call("ListClusterAdmins", { showHidden }, listed)).clusterAdmins;
  }

  /** The reference says that this is the primary admin. Other clients take it for the caller. */
  async currentAdmin(): Promise<Admin> {
    return (await this.#call("GetCurrentClusterAdmin", {}, current)).clusterAdmin;
  }

  async addAdmin(
    account: Login & { access: string[]; attributes?: Attributes; acceptEula: boolean },
  ): Promise<number> {
    return (await this.#call("AddClusterAdmin", { ...account }, added)).clusterAdminID;
  }

  async modifyAdmin(
    clusterAdminID: number,
    change: { access?: string[]; attributes?: Attributes; password?: string },
  ): Promise<void> {
    await this.#call("ModifyClusterAdmin", { clusterAdminID, ...change }, empty);
  }

  async removeAdmin(clusterAdminID: number): Promise<void> {
    await this.#call("RemoveClusterAdmin", { clusterAdminID }, empty);
  }

  async endSessions(clusterAdminID: number): Promise<void> {
    await this.#call("DeleteAuthSessionsByClusterAdmin", { clusterAdminID }, empty);
  }

  async getBanner(): Promise<Banner> {
    return (await this.#call("GetLoginBanner", {}, banner)).loginBanner;
  }

  async setBanner(wanted: Partial<Banner>): Promise<Banner> {
    return (await this.#call("SetLoginBanner", { ...wanted }, banner)).loginBanner;
  }

  /** Whether another login works. Only a 401 means no: a cluster that cannot say throws. */
  async accepts(login: Login): Promise<boolean> {
    try {
      await new ElementClient(this.#transport, login).getApi();
      return true;
    } catch (error) {
      if (failedWith(error, "wrong-password")) return false;
      if (failedWith(error, "refused") && error.code === "xPermissionDenied") return true;
      throw error;
    }
  }
}
