import { randomBytes } from "node:crypto";

export type AuthMethod = "Cluster" | "Ldap" | "Idp";

export interface Admin {
  clusterAdminID: number;
  username: string;
  access: string[];
  attributes: Record<string, unknown> | null;
  authMethod: AuthMethod;
}

export interface AdminChange {
  access?: string[];
  attributes?: Record<string, unknown> | null;
  password?: string;
}

export interface NewAdmin extends AdminChange {
  username: string;
  authMethod?: AuthMethod;
  hidden?: boolean;
}

interface Entry {
  admin: Admin;
  /** The admin as JSON, kept so that listing thousands is one join. */
  json: string;
  password?: string;
  hidden: boolean;
  sessions: number;
}

export class ElementError extends Error {
  constructor(name: string, message: string) {
    super(message);
    this.name = name;
  }
}

export const PRIMARY_ID = 1;
const MOST_ADMINS = 5000;

/** What a cluster holds. Its methods are also how a test edits a cluster by hand. */
export class Cluster {
  readonly primary = { username: "admin", password: randomBytes(18).toString("hex") };
  banner = { banner: "", enabled: false };
  /** Where the reference is silent or at odds with its clients, a cluster can behave either way. */
  readonly behaviour = {
    caseSensitive: true,
    currentAdmin: "caller" as "caller" | "primary",
    unusedParameters: "top" as "top" | "warning",
  };
  readonly #entries = new Map<number, Entry>();
  readonly #ids = new Map<string, number>();
  #lastId = 0;

  constructor() {
    this.add({ ...this.primary, access: ["administrator"] });
    this.add({ username: "snmp", access: ["read"], hidden: true });
  }

  admins(showHidden = false): Admin[] {
    return JSON.parse(this.adminsJson(showHidden));
  }

  adminsJson(showHidden: boolean): string {
    const listed: string[] = [];
    for (const entry of this.#entries.values()) if (showHidden || !entry.hidden) listed.push(entry.json);
    return `[${listed.join(",")}]`;
  }

  usernames(): string[] {
    return this.admins().map((admin) => admin.username);
  }

  admin(who: string | number): Admin | undefined {
    const entry = this.#find(who);
    return entry && JSON.parse(entry.json);
  }

  accepts(username: string, password: string): boolean {
    const known = this.#find(username)?.password;
    return known !== undefined && known === password;
  }

  /** Returns the new ID. */
  add({ username, authMethod = "Cluster", hidden = false, ...rest }: NewAdmin): number {
    if (this.#find(username)) throw new ElementError("xDuplicateUsername", `${username} already exists.`);
    if (this.#entries.size >= MOST_ADMINS) {
      throw new ElementError("xExceededLimit", `A cluster holds at most ${MOST_ADMINS} admins.`);
    }
    const clusterAdminID = ++this.#lastId;
    const admin: Admin = { clusterAdminID, username, access: [], attributes: null, authMethod };
    this.#store({ admin, json: "", hidden, sessions: 0 }, rest);
    this.#ids.set(username, clusterAdminID);
    return clusterAdminID;
  }

  edit(who: string | number, change: AdminChange): void {
    const entry = this.#require(who);
    if (change.access && entry.admin.clusterAdminID === PRIMARY_ID) {
      throw new ElementError("xAPINotPermitted", "The primary admin's access cannot change.");
    }
    this.#store(entry, change);
  }

  remove(who: string | number): void {
    const { clusterAdminID, username } = this.#require(who).admin;
    if (clusterAdminID === PRIMARY_ID) {
      throw new ElementError("xAPINotPermitted", "The primary admin cannot be removed.");
    }
    this.#entries.delete(clusterAdminID);
    this.#ids.delete(username);
  }

  /** Logs the admin in to the web interface. */
  openSession(who: string | number): void {
    this.#require(who).sessions++;
  }

  sessions(who: string | number): number {
    return this.#find(who)?.sessions ?? 0;
  }

  endSessions(who: string | number): void {
    this.#require(who).sessions = 0;
  }

  #store(entry: Entry, { access, attributes, password }: AdminChange): void {
    const { admin } = entry;
    if (password !== undefined && admin.authMethod !== "Cluster") {
      throw new ElementError("xInvalidParameter", "An LDAP or IdP admin has no password.");
    }
    // Reversed, so that a client that relies on the order it sent is caught.
    if (access) admin.access = [...new Set(access)].reverse();
    if (attributes !== undefined) admin.attributes = structuredClone(attributes);
    entry.password = password ?? entry.password;
    entry.json = JSON.stringify(admin);
    this.#entries.set(admin.clusterAdminID, entry);
  }

  #find(who: string | number): Entry | undefined {
    if (typeof who === "number") return this.#entries.get(who);
    const exact = this.#entries.get(this.#ids.get(who) ?? 0);
    if (exact || this.behaviour.caseSensitive) return exact;
    return [...this.#entries.values()].find(
      ({ admin }) => admin.username.toLowerCase() === who.toLowerCase(),
    );
  }

  #require(who: string | number): Entry {
    const entry = this.#find(who);
    if (!entry) throw new ElementError("xClusterAdminDoesNotExist", `There is no admin ${who}.`);
    return entry;
  }
}
