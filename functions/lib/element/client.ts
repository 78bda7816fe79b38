import type * as z from "zod";
import type { Admin, Attributes } from "#core/access/account";
import { failedWith } from "./errors.ts";
import { REPLIES, type Session } from "./replies.ts";
import type { Login, Request, Transport } from "./transport.ts";

export interface Banner {
  banner: string;
  enabled: boolean;
}

export interface NewAdmin {
  username: string;
  access: string[];
  attributes?: Attributes;
  acceptEula: boolean;
}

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

  getApi(): Promise<z.output<typeof REPLIES.api>> {
    return this.#call("GetAPI", {}, REPLIES.api);
  }

  async listAdmins(showHidden = true): Promise<Admin[]> {
    return (await this.#call("ListClusterAdmins", { showHidden }, REPLIES.admins)).clusterAdmins;
  }

  /** The reference says that this is the primary admin. Other clients take it for the caller. */
  async currentAdmin(): Promise<Admin> {
    return (await this.#call("GetCurrentClusterAdmin", {}, REPLIES.currentAdmin)).clusterAdmin;
  }

  async addAdmin(account: NewAdmin & Login): Promise<number> {
    return (await this.#call("AddClusterAdmin", { ...account }, REPLIES.added)).clusterAdminID;
  }

  /** The username is a DN. A cluster need not say the new ID: list again to find it. */
  async addLdapAdmin(account: NewAdmin): Promise<number | undefined> {
    return (await this.#call("AddLdapClusterAdmin", { ...account }, REPLIES.addedMaybeWithId)).clusterAdminID;
  }

  /** The username is a SAML attribute and its value, such as `email=ana@example.com`. */
  async addIdpAdmin(account: NewAdmin): Promise<number> {
    return (await this.#call("AddIdpClusterAdmin", { ...account }, REPLIES.added)).clusterAdminID;
  }

  async modifyAdmin(
    clusterAdminID: number,
    change: { access?: string[]; attributes?: Attributes; password?: string },
  ): Promise<void> {
    await this.#call("ModifyClusterAdmin", { clusterAdminID, ...change }, REPLIES.empty);
  }

  async removeAdmin(clusterAdminID: number): Promise<void> {
    await this.#call("RemoveClusterAdmin", { clusterAdminID }, REPLIES.empty);
  }

  /** For a group's entry, this logs the whole group out. */
  async endSessions(clusterAdminID: number): Promise<void> {
    await this.#call("DeleteAuthSessionsByClusterAdmin", { clusterAdminID }, REPLIES.empty);
  }

  async listSessions(): Promise<Session[]> {
    const { sessions } = await this.#call("ListActiveAuthSessions", {}, REPLIES.sessions);
    return sessions.filter((session) => session !== undefined);
  }

  async deleteSession(sessionID: string): Promise<void> {
    await this.#call("DeleteAuthSession", { sessionID }, REPLIES.empty);
  }

  /** A session that has ended meanwhile is no failure. The error for that is unknown, so we look. */
  async endSession(sessionID: string): Promise<void> {
    try {
      await this.deleteSession(sessionID);
    } catch (error) {
      if (!failedWith(error, "refused", "unknown-outcome")) throw error;
      if ((await this.listSessions()).some((session) => session.sessionID === sessionID)) throw error;
    }
  }

  async ldapEnabled(): Promise<boolean> {
    return (await this.#call("GetLdapConfiguration", {}, REPLIES.ldap)).ldapConfiguration.enabled;
  }

  async idpEnabled(): Promise<boolean> {
    return (await this.#call("GetIdpAuthenticationState", {}, REPLIES.idp)).enabled;
  }

  async getBanner(): Promise<Banner> {
    return (await this.#call("GetLoginBanner", {}, REPLIES.banner)).loginBanner;
  }

  async setBanner(wanted: Partial<Banner>): Promise<Banner> {
    return (await this.#call("SetLoginBanner", { ...wanted }, REPLIES.banner)).loginBanner;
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
