import { randomBytes } from "node:crypto";
import type { Admin, Attributes } from "#core/access/account";
import type { ClusterConfig, Config } from "#core/environment/config";
import { type Authenticate, type Banner, ElementClient } from "#lib/element/client";
import { failedWith } from "#lib/element/errors";
import { type Login, Transport } from "#lib/element/transport";
import { newPassword } from "#lib/general/password";
import { ensure, NotTried } from "./ensure.ts";

export const ACCESS = ["read", "reporting"];
// Shaped like a marker, but under another key, so that no environment takes the account for its own.
export const ATTRIBUTES = { "element-access-check": { v: 1, asOf: 1772442000000, grants: [["read", "é"]] } };

const CLEAN_UP_ATTEMPTS = 3;

/** One run against one cluster: the throwaway account, and whatever must be put back. */
export class Trial {
  readonly config: Config;
  readonly cluster: string;
  /** Every account that this run adds has this in its name, in some letter case. */
  readonly prefix = `element-access-check-${randomBytes(6).toString("hex")}`;
  readonly #login: Login = { username: `${this.prefix}@example.com`, password: newPassword() };
  readonly #authenticate: Authenticate;
  #transport: Transport;
  #id?: number;
  #banner?: Banner;

  constructor(config: Config, cluster: string, authenticate: Authenticate) {
    this.config = config;
    this.cluster = cluster;
    this.#authenticate = authenticate;
    this.#transport = this.#connect();
  }

  #connect(): Transport {
    return new Transport(this.cluster, this.config.clusters[this.cluster] as ClusterConfig);
  }

  /** A transport that has met a timeout gives up sooner, and cleaning up deserves the full wait. */
  async reconnect(): Promise<void> {
    await this.close();
    this.#transport = this.#connect();
  }

  close(): Promise<void> {
    return this.#transport.close();
  }

  get client(): ElementClient {
    return new ElementClient(this.#transport, this.#authenticate);
  }

  get throwaway(): Login & { id: number } {
    if (this.#id === undefined) throw new NotTried("it needs the throwaway account");
    return { ...this.#login, id: this.#id };
  }

  get asThrowaway(): ElementClient {
    return new ElementClient(this.#transport, this.throwaway);
  }

  /** The reply as it came, which the client would have tidied. */
  async raw(method: string, params: object, version?: string): Promise<{ status: number; text: string }> {
    return this.#authenticate((login) => this.#transport.post(login, method, params, version));
  }

  add(username: string, acceptEula: boolean = this.config.acceptEula): Promise<number> {
    return this.client.addAdmin({
      ...this.#login,
      username,
      access: ACCESS,
      attributes: ATTRIBUTES,
      acceptEula,
    });
  }

  /** A throwaway with the service account's access, for when this run is logged in as the primary admin. */
  async anotherAdministrator(): Promise<ElementClient> {
    const login = { username: `${this.prefix}-administrator`, password: newPassword() };
    const { acceptEula } = this.config;
    await this.client.addAdmin({ ...login, access: ["administrator"], attributes: ATTRIBUTES, acceptEula });
    return new ElementClient(this.#transport, login);
  }

  /** Later checks write to this ID, so it counts only once the list shows that it is the throwaway's. */
  async create(): Promise<Admin> {
    this.#id = undefined;
    const id = await this.add(this.#login.username);
    const listed = await this.find(this.#login.username);
    ensure(listed?.clusterAdminID === id, `the list has no ${this.#login.username} with the ID ${id}`);
    this.#id = id;
    return listed;
  }

  async find(username: string): Promise<Admin | undefined> {
    return (await this.client.listAdmins()).find((admin) => admin.username === username);
  }

  /** Returns the throwaway as it is listed afterwards. */
  async modify(change: { access?: string[]; attributes?: Attributes; password?: string }): Promise<Admin> {
    await this.client.modifyAdmin(this.throwaway.id, change);
    this.#login.password = change.password ?? this.#login.password;
    const listed = await this.find(this.#login.username);
    ensure(listed, "the account is no longer listed");
    return listed;
  }

  async setBanner(wanted: Partial<Banner>): Promise<Banner> {
    this.#banner ??= await this.client.getBanner();
    await this.client.setBanner(wanted);
    return this.client.getBanner();
  }

  async removeAccounts(): Promise<void> {
    const ours = async (): Promise<Admin[]> =>
      (await this.client.listAdmins()).filter(({ username }) => username.toLowerCase().includes(this.prefix));
    await insist(
      `Remove by hand any admin whose name starts with ${this.prefix}, or has it after an = sign.`,
      async () => {
        for (const { clusterAdminID } of await ours()) await this.client.removeAdmin(clusterAdminID);
        ensure((await ours()).length === 0, "a removed account is still listed");
      },
    );
  }

  async restoreBanner(): Promise<void> {
    const before = this.#banner;
    if (!before) return;
    await insist(`Set the banner back by hand, to ${JSON.stringify(before)}.`, async () => {
      const { banner, enabled } = await this.setBanner(before);
      ensure(banner === before.banner && enabled === before.enabled, "the old banner was not kept");
    });
  }
}

async function insist(wayOut: string, attempt: () => Promise<void>): Promise<void> {
  for (let left = CLEAN_UP_ATTEMPTS - 1; ; left--) {
    try {
      return await attempt();
    } catch (error) {
      if (left === 0 || failedWith(error, "wrong-password"))
        throw new Error(`${(error as Error).message}. ${wayOut}`);
    }
  }
}

/** The name of the error with which the cluster refuses a call, or undefined if it takes it. */
export async function refusal(call: Promise<unknown>): Promise<string | undefined> {
  try {
    await call;
    return undefined;
  } catch (error) {
    if (failedWith(error, "refused")) return error.code ?? "no name";
    throw error;
  }
}

/** Says how a call was refused, and throws if it was not. */
export async function refused(call: Promise<unknown>): Promise<string> {
  const name = await refusal(call);
  ensure(name, "the cluster took it");
  return `refused with ${name}`;
}
