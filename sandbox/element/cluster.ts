import { randomBytes, randomUUID } from "node:crypto";
import { usualBehaviour } from "./behaviour.ts";
import { type AuthMethod, type Session, through, WebSessions } from "./web-sessions.ts";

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
}

export class ElementError extends Error {
  constructor(name: string, message: string) {
    super(message);
    this.name = name;
  }
}

export const PRIMARY_ID = 1;
const MOST_ADMINS = 5000;

/** Whom an entry names: the DN without `LDAP:`, or the value of the IdP's attribute. */
function subjectOf({ username, authMethod }: Admin): string {
  if (authMethod === "Idp") return username.slice(username.indexOf("=") + 1);
  return authMethod === "Ldap" ? username.replace(/^LDAP:/, "") : username;
}

/** What a cluster holds. Its methods are also how a test edits a cluster by hand. */
export class Cluster {
  readonly primary = { username: "admin", password: randomBytes(18).toString("hex") };
  banner = { banner: "", enabled: false };
  readonly behaviour = usualBehaviour();
  readonly web = new WebSessions();
  /** Listed by the API after the admins, as they are. */
  oddRows: unknown[] = [];
  ldapEnabled = true;
  idpEnabled = true;
  readonly #entries = new Map<number, Entry>();
  readonly #ids = new Map<string, number>();
  #lastId = 0;

  constructor() {
    this.add({ ...this.primary, access: ["administrator"] });
    this.add({ username: "snmp", access: ["read"], hidden: true });
  }

  admins(showHidden = false): Admin[] {
    return JSON.parse(`[${this.adminsAsJson(showHidden).join(",")}]`);
  }

  adminsAsJson(showHidden: boolean): string[] {
    const listed: string[] = [];
    for (const entry of this.#entries.values()) if (showHidden || !entry.hidden) listed.push(entry.json);
    return listed;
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
    this.#store({ admin, json: "", hidden }, rest);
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
    const { clusterAdminID, username, authMethod } = this.#require(who).admin;
    if (clusterAdminID === PRIMARY_ID) {
      throw new ElementError("xAPINotPermitted", "The primary admin cannot be removed.");
    }
    this.#entries.delete(clusterAdminID);
    this.#ids.delete(username);
    if (authMethod === "Ldap" && !this.behaviour.ldapSessionOutlivesEntry)
      this.web.end(through(clusterAdminID));
    this.web.withdraw(clusterAdminID, (id) => this.admin(id));
  }

  /** The primary's name is chosen when a cluster is made. This stands for having chosen another. */
  namePrimary(username: string): void {
    const entry = this.#require(PRIMARY_ID);
    this.#ids.delete(entry.admin.username);
    this.#ids.set(username, PRIMARY_ID);
    this.primary.username = username;
    entry.admin.username = username;
    this.#store(entry, {});
  }

  /** The entries stay while LDAP is off. */
  setLdap(enabled: boolean): void {
    this.ldapEnabled = enabled;
  }

  /** Switching the IdP either way logs everybody out. */
  setIdp(enabled: boolean): void {
    if (enabled !== this.idpEnabled) this.web.end();
    this.idpEnabled = enabled;
  }

  /**
   * Logs in to the web interface through an entry. For a group's entry, `as` is the member's NameID or DN, and
   * the session also has the member's own entry, if there is one.
   */
  openSession(who: string | number, as?: string): Session {
    const { admin } = this.#require(who);
    const { authMethod } = admin;
    if (!{ Cluster: true, Ldap: this.ldapEnabled, Idp: this.idpEnabled }[authMethod]) {
      throw new ElementError("xNotEnabled", `${authMethod === "Idp" ? "The IdP" : "LDAP"} is off.`);
    }
    if (authMethod === "Cluster") return this.web.open(admin.username, authMethod, [admin]);
    const person = as ?? subjectOf(admin);
    const matched = this.admins().filter(
      (one) =>
        one.username === admin.username || (one.authMethod === authMethod && subjectOf(one) === person),
    );
    const nameless = authMethod === "Idp" && this.behaviour.idpSessionName === "uuid";
    return this.web.open(nameless ? randomUUID() : person, authMethod, matched);
  }

  /** How many sessions are open through an entry. */
  sessions(who: string | number): number {
    const entry = this.#find(who);
    return entry ? this.web.list(through(entry.admin.clusterAdminID)).length : 0;
  }

  endSessions(who: string | number): Session[] {
    return this.web.end(through(this.#require(who).admin.clusterAdminID));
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
