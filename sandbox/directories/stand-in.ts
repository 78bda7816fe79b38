import { createHash } from "node:crypto";
import * as z from "zod";
import { Hooks } from "../hooks.ts";

export const DIRECTORY_FAULTS = ["none", "down", "throttle", "fail-page", "empty"] as const;
export type DirectoryFault = (typeof DIRECTORY_FAULTS)[number];

const text = z.string().min(1);
export const userSchema = z.strictObject({
  id: text,
  login: text,
  name: z.string().optional(),
  /** Only Okta tells the last three apart. Elsewhere each is a disabled user. */
  status: z.enum(["active", "suspended", "left", "staged"]).default("active"),
  employeeId: z.union([z.string(), z.int().transform(String)]).optional(),
  /** Names or ids. A group that does not exist is made. */
  groups: z.array(text).default([]),
  /** Replaces fields of the provider's reply about this user, such as a status that it has just introduced. */
  raw: z.record(z.string(), z.unknown()).optional(),
});
export type GivenUser = z.input<typeof userSchema>;
export type User = z.output<typeof userSchema>;

export interface Group {
  id: string;
  name: string;
  users: Set<User>;
  /** The groups that are members of this one. Only Entra has them. */
  nested: Set<Group>;
}

export interface Page<Item> {
  items: Item[];
  next?: string;
}

const PAGE_SIZE = 20;
const THROTTLED_CALLS = 3;
const fold = (name: string): string => name.toLowerCase();

export class BrokenPage extends Error {}
export class BadCursor extends Error {}

/** What the three providers have in common: users, groups, pages and faults. Each adds its own protocol. */
export abstract class StandIn {
  readonly groups = new Map<string, Group>();
  /** Sees each call before it is answered, and may hold it. */
  readonly hooks = new Hooks<string, never>();
  stats = { calls: 0, throttled: 0 };
  fault: DirectoryFault = "none";
  #byId = new Map<string, User>();
  #byLogin = new Map<string, User>();
  #groupsMade = 0;
  #throttlesLeft = 0;
  readonly #notBefore = new Map<string, number>();

  protected abstract isGroupId(text: string): boolean;
  /** An id in the provider's shape, from 64 hexadecimal digits. */
  protected abstract groupIdFrom(digits: string): string;

  async setFault(fault: DirectoryFault): Promise<void> {
    this.fault = fault;
    this.#throttlesLeft = fault === "throttle" ? THROTTLED_CALLS : 0;
    this.#notBefore.clear();
  }

  /** A user who is not listed is deleted. */
  setUsers(given: GivenUser[]): void {
    const users = given.map((user) => userSchema.parse(user));
    this.#byId = new Map(users.map((user) => [user.id, user]));
    this.#byLogin = new Map(users.map((user) => [fold(user.login), user]));
    for (const group of this.groups.values()) group.users.clear();
    for (const user of users) for (const label of user.groups) this.group(label).users.add(user);
  }

  /** The first group with this id or name, which is made if there is none. */
  group(label: string): Group {
    return this.groups.get(label) ?? this.groupsCalled(label)[0] ?? this.addGroup(label);
  }

  addGroup(label: string): Group {
    const digits = createHash("sha256")
      .update(`${this.#groupsMade++} ${label}`)
      .digest("hex");
    const [id, name] = this.isGroupId(label) ? [label, `Group ${label}`] : [this.groupIdFrom(digits), label];
    const group: Group = { id, name, users: new Set(), nested: new Set() };
    this.groups.set(id, group);
    return group;
  }

  protected groupsCalled(name: string): Group[] {
    return [...this.groups.values()].filter((group) => fold(group.name) === fold(name));
  }

  protected userWithId(id: string): User | undefined {
    return this.#byId.get(id);
  }

  protected userCalled(login: string): User | undefined {
    return this.#byLogin.get(fold(login));
  }

  protected groupsOf(user: User): Group[] {
    return [...this.groups.values()].filter(({ users }) => users.has(user));
  }

  protected membersOf(group: Group): User[] {
    return this.fault === "empty" ? [] : [...group.users];
  }

  /** Counts a call. Resolves to the time before which it is refused, if it is. A repeat that comes early is too. */
  protected async admit(call: string, waitUntil: (now: number) => number): Promise<number | undefined> {
    this.stats.calls++;
    await this.hooks.judge(call);
    const now = Date.now();
    if (this.#throttlesLeft > 0) {
      this.#throttlesLeft--;
      this.#notBefore.set(call, waitUntil(now));
    }
    const until = this.#notBefore.get(call) ?? 0;
    if (until <= now) return undefined;
    this.stats.throttled++;
    return until;
  }

  /** The items after a cursor, in the order of their ids. */
  protected page<Item extends { id: string }>(
    all: Item[],
    cursor?: string | null,
    size = PAGE_SIZE,
  ): Page<Item> {
    if (cursor && this.fault === "fail-page") throw new BrokenPage();
    const after = cursor ? /^after (.+)$/s.exec(Buffer.from(cursor, "base64url").toString())?.[1] : "";
    if (after === undefined) throw new BadCursor();
    const rest = all.filter(({ id }) => id > after).sort((a, b) => (a.id < b.id ? -1 : 1));
    const items = rest.slice(0, Math.min(size, PAGE_SIZE));
    if (items.length === rest.length) return { items };
    return { items, next: Buffer.from(`after ${items.at(-1)?.id}`).toString("base64url") };
  }
}

export const GUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
export const guidFrom = (digits: string): string =>
  digits.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*$/, "$1-$2-$3-$4-$5");
