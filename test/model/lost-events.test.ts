// The directories change, and many of their events never arrive. One read and one sweep must put the clusters right.
import { expect, test } from "vitest";
import { DIRECTORIES } from "../directories/staff.ts";
import { CLUSTERS } from "./history.ts";
import { randomOf } from "./random.ts";
import { World } from "./world.ts";

const HISTORIES = Number(process.env.HISTORIES ?? 12);
const [first, last = first] = (process.env.SEEDS ?? "1").split("-").map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, n) => first + n);

const ROUNDS = 3;
const HOUR = 3_600_000;
const LAG = 120_000;
const ACCESS = { admins: ["administrator"], viewers: ["read", "reporting"] };
const GROUPS = Object.keys(ACCESS);
const SOURCES = ["okta", "entra", "identity-center"];
const [CLUSTER] = CLUSTERS;

const policy = {
  directories: DIRECTORIES,
  guard: { accounts: 10 * HISTORIES, percent: 100 },
  roles: Object.fromEntries(
    GROUPS.map((group) => [group, { access: ACCESS[group], clusters: [CLUSTER], when: [{ group }] }]),
  ),
};

/** One place in a directory, and the users who fill it in turn. Each change returns what Okta would say of it. */
class History {
  #made = 0;

  constructor(number, random) {
    this.number = number;
    this.random = random;
    this.source = random.weighted({ okta: 4, entra: 1, "identity-center": 1 });
    this.logins = [];
  }

  change() {
    if (!this.user) return this.#hire();
    const choices = {
      active: { move: 4, rename: 2, suspend: 2, leave: 2, delete: 1 },
      suspended: { resume: 3, move: 1, leave: 1, delete: 1 },
      left: { return: 2, rename: 1, delete: 2 },
    };
    return this[this.random.weighted(choices[this.user.status])]();
  }

  #hire() {
    // Now and then the new user gets the last one's address.
    const login = (this.random.chance(0.5) && this.logins.at(-1)) || this.#newLogin();
    this.user = { id: `u${this.number}x${++this.#made}`, login, status: "active", groups: [] };
    return [["user.lifecycle.activate"], ...this.move()];
  }

  #newLogin() {
    this.logins.push(`person${this.number}.${this.logins.length}@example.com`);
    return this.logins.at(-1);
  }

  #set(changes, type, group) {
    this.user = { ...this.user, ...changes };
    return [[type, group]];
  }

  move() {
    const group = this.random.pick(GROUPS);
    const others = this.user.groups.filter((one) => one !== group);
    return others.length < this.user.groups.length
      ? this.#set({ groups: others }, "group.user_membership.remove", group)
      : this.#set({ groups: [...others, group] }, "group.user_membership.add", group);
  }

  rename = () => this.#set({ login: this.#newLogin() }, "user.account.update_profile");
  suspend = () => this.#set({ status: "suspended" }, "user.lifecycle.suspend");
  resume = () => this.#set({ status: "active" }, "user.lifecycle.unsuspend");
  leave = () => this.#set({ status: "left" }, "user.lifecycle.deactivate");
  return = () => this.#set({ status: "active" }, "user.lifecycle.reactivate");

  delete() {
    this.deleted = this.user;
    this.user = undefined;
    return [["user.lifecycle.delete.initiated"]];
  }

  /** The access of each login that it has ever had. */
  expected() {
    const { login, status, groups } = this.user ?? {};
    const access = status === "active" ? groups.flatMap((group) => ACCESS[group]).sort() : [];
    return this.logins.map((one) => `${one}: ${one === login ? access : []}`);
  }
}

function oktaEvent(standIn, { id, login }, [eventType, group], time) {
  const target = [
    { type: "User", id, alternateId: login },
    ...(group ? [{ type: "UserGroup", id: standIn.group(group).id, displayName: group }] : []),
  ];
  const published = new Date(time).toISOString();
  return { uuid: `${id}-${time}`, published, eventType, outcome: { result: "SUCCESS" }, target };
}

/** The next millisecond, so that no two events of a round tie. */
async function nextInstant() {
  const now = Date.now();
  while (Date.now() === now) await new Promise(setImmediate);
  return Date.now();
}

/** Changes each history a few times, and returns the events that are not lost. */
async function play({ sandbox }, histories, random, clock) {
  const events = [];
  for (const history of histories) {
    for (let changes = random.below(5); changes > 0; changes--) {
      for (const said of history.change()) {
        if (history.source !== "okta" || random.chance(0.5)) continue;
        history.heardAt = await clock();
        events.push(
          oktaEvent(sandbox.directories.okta, history.user ?? history.deleted, said, history.heardAt),
        );
      }
    }
  }
  for (const source of SOURCES) {
    // A group that is suddenly empty is always held, so each has a member who stays.
    const anchor = { id: "anchor", login: `anchor.${source}@example.com`, groups: GROUPS };
    const users = histories.flatMap((history) => (history.source === source && history.user) || []);
    sandbox.directories.named(source).setUsers([anchor, ...users]);
  }
  return random.shuffled(events);
}

test.concurrent.for(seeds)(
  `seed %i: with events lost for good, one read and one sweep put ${HISTORIES} histories right`,
  { timeout: 900_000 },
  async (seed, { onTestFinished }) => {
    const world = new World();
    onTestFinished(() => world.stop());
    await world.start(policy);
    const { sandbox } = world;
    const random = randomOf("lost events", seed);
    let histories = Array.from({ length: HISTORIES }, (_, n) => new History(n, random));
    const found = ({ logins }) =>
      logins.map((login) => `${login}: ${sandbox.clusters[CLUSTER].admin(login)?.access.toSorted() ?? []}`);
    const state = (of) => histories.flatMap(of);
    let roundsToRepair = 0;
    let past = Date.now() - HOUR;

    for (let round = 0; round < ROUNDS; round++) {
      // The first round is long past. The others have just happened, so the directory might still lag.
      const clock = round === 0 ? () => ++past : nextInstant;
      for (const event of await play(world, histories, random, clock))
        await world.send(JSON.stringify(event));
      await sandbox.idle();
      const where = `seed ${seed}, round ${round}`;
      if (String(state(found)) !== String(state((one) => one.expected()))) roundsToRepair++;

      const reports = await sandbox.invoke("directory", { command: "sync" });
      await sandbox.idle();
      await sandbox.invoke("sweep", { command: "sweep" });
      await sandbox.idle();
      expect(
        reports.flatMap(({ problems }) => problems),
        where,
      ).toEqual([]);

      // A read must not undo an event of the last minutes. It says whom it leaves for later, and only they may be wrong.
      const waiting = reports.flatMap((report) => report.waiting);
      const lagsFrom = Math.min(...reports.map(({ at }) => at)) - LAG;
      const mayWait = ({ heardAt = 0, logins }) =>
        heardAt > lagsFrom && logins.some((one) => waiting.includes(one));
      const later = histories.filter(mayWait);
      histories = histories.filter((history) => !later.includes(history));
      expect(state(found), where).toEqual(state((one) => one.expected()));
    }
    const again = await sandbox.invoke("directory", { command: "sync", dryRun: true });
    const settled = histories.map(({ number }) => `u${number}x`);
    const repeated = again
      .flatMap(({ statements }) => statements)
      .filter(({ id }) => settled.some((start) => id.startsWith(start)));
    expect(repeated, "a second read has nothing to add").toEqual([]);
    expect(roundsToRepair, "rounds in which a lost event mattered").toBeGreaterThan(0);
    expect(histories.length).toBeGreaterThan(HISTORIES / 2);
    expect(await world.permissions.denied()).toEqual([]);
  },
);
