// One company's life, from a seed: people come and go, witnesses lag and err, and the product keeps up.
import { randomOf } from "../model/random.ts";
import { differences, unnamed } from "./check.ts";
import { ADMINS, BACKUP, Humans, OPERATIONS, VIEWERS } from "./humans.ts";
import { DECISIONS, INHERITED, LONGEST_MISTAKE, MISTAKES } from "./mistakes.ts";
import { settle } from "./operator.ts";
import { Agency, Hr, MOST_LAG, Okta, Script } from "./witnesses.ts";

const BUSY_DAYS = 8;
const QUIET_DAYS = Math.max(MOST_LAG, LONGEST_MISTAKE) + 2;
const GUARD = { accounts: 1, percent: 10 };
// The guard asks about a changed policy, and someone must remove an unmanaged account whose owner has left or has no role.
const ALWAYS_DUE = ["held-removal", "leaver-account", "owner-without-role"];
const ROUNDS_OF_SETTLING = 5;

function styleOf(random) {
  const directory = random.pick(["none", "events", "sync", "both"]);
  const complete = random.chance(0.6);
  return {
    directory,
    complete,
    leaversDropOut: complete && random.chance(0.5),
    dated: random.chance(0.5),
    dates: random.pick(["none", "start", "both"]),
    deletesLeavers: random.chance(0.3),
    numbers: directory !== "none" && random.chance(0.3),
    mailboxes: (directory === "sync" || directory === "both") && random.chance(0.25),
  };
}

/**
 * Runs a company against `product`, and returns what went wrong, with the company's diary. Without `mistakes` the
 * witnesses only lag. `style` overrides how the company keeps its records, and `eachDay` adds to its life.
 */
export async function runCompany(seed, product, { mistakes = true, style = {}, eachDay = undefined } = {}) {
  const company = new Company(seed, product, mistakes, style);
  await company.open();
  for (let days = 0; days < BUSY_DAYS + QUIET_DAYS; days++) {
    await company.liveADay(days < BUSY_DAYS);
    await eachDay?.(company);
  }
  await company.judge();
  return { seed, problems: company.problems, diary: company.lines, made: company.made, found: company.found };
}

export const reportOf = ({ seed, problems, diary }) => [`COMPANY=${seed}`, ...diary, ...problems].join("\n");

class Company {
  day = 0;
  lines = [];
  problems = [];
  /** The names of the mistakes and decisions that were made, and the kinds of finding at the end. */
  made = [];
  found = [];
  /** Addresses that some witness or account keeps for their old holder. */
  neverRecycle = new Set();
  #mistakenOn = new Map();
  #editedOn = -Infinity;
  #lockedOut = new Set();

  constructor(seed, product, mistakes, style) {
    this.random = randomOf("company", seed);
    this.product = product;
    this.mistakes = mistakes;
    this.style = { ...styleOf(this.random), ...style };
    // Sources that nothing joins are a mistake in themselves.
    if (!mistakes && !this.style.numbers) this.style.mailboxes = false;
    this.humans = new Humans(this.random, this.diary, this.style.mailboxes);
    this.script = new Script(this);
    [this.hr, this.agency, this.okta] = [new Hr(this), new Agency(this), new Okta(this)];
  }

  diary = (line) => this.lines.push(`  day ${this.day}: ${line}`);
  dateOf = (day) => new Date(this.product.timeOf(day)).toISOString();

  get syncs() {
    return this.style.directory === "sync" || this.style.directory === "both";
  }

  /** A login or an employee number joins HR's records to the directory's. */
  get isJoined() {
    return !this.style.mailboxes || this.style.numbers;
  }

  async open() {
    const { random, style } = this;
    this.diary(JSON.stringify(style));
    const signIn =
      style.directory === "none" ? "password" : random.pick(["password", "password", "idp", "ldap"]);
    const byDepartment = this.isJoined ? [{ department: OPERATIONS }] : [];
    await this.deploy({
      clusters: { lisbon: {}, porto: {} },
      roles: {
        admin: { access: ["administrator"], clusters: ["lisbon"], signIn, when: [{ group: ADMINS }] },
        viewer: { access: ["read"], when: [{ group: VIEWERS }, ...byDepartment] },
        backup: { access: ["volumes"], when: [{ group: BACKUP }] },
      },
      ldap: { dn: "uid={localPart},ou=people,dc=example,dc=com" },
      sources: { hr: this.hr.mapping },
      guard: GUARD,
      ...(style.numbers && { expect: { everyoneIn: "hr" } }),
      ...(this.syncs && { directories: { okta: { url: "https://okta.example.com", clientId: "0oa1" } } }),
    });
    for (let count = 5 + random.below(3); count > 0; count--) this.tell(this.#hire({ startsIn: -30 }), 0);
    if (this.mistakes && random.chance(0.3)) await this.#make(INHERITED);
  }

  #hire(terms) {
    // Where HR must know everyone, there are no contractors.
    const contractor = !this.style.numbers && !(terms.startsIn > 0) && this.random.chance(0.25);
    return this.humans.hire(this.day, { contractor, ...terms });
  }

  async deploy(changes) {
    this.environment = { ...this.environment, ...changes };
    if (this.day > 0) this.#editedOn = this.day;
    await this.product.deploy(this.environment);
  }

  async run(command) {
    this.diary(`an operator runs ${command.join(" ")}`);
    await this.product.run(command);
  }

  tell(human, lag = undefined) {
    for (const witness of [this.hr, this.agency, this.okta]) witness.hear(human, lag);
  }

  mistakenAbout(human) {
    this.#mistakenOn.set(human, this.day);
  }

  /** Nothing has happened to them for so long that every witness should have them right. */
  isSettled(human) {
    const lastNews = Math.max(human.changedOn || -Infinity, this.#mistakenOn.get(human) ?? -Infinity);
    return this.day > 0 && this.day - lastNews > QUIET_DAYS && !this.okta.quirks.has(human);
  }

  async liveADay(isBusy) {
    const { random, humans, product } = this;
    for (const human of humans.all)
      if (human.state === "offered" && human.start <= this.day) this.tell(humans.beginWork(human, this.day));
    if (isBusy && this.day > 0) {
      for (let count = random.below(3); count > 0; count--) this.#somethingHappens();
      if (random.chance(0.2)) await this.#make(DECISIONS);
      if (this.mistakes && random.chance(0.4)) await this.#make(MISTAKES);
    }
    for (const witness of random.shuffled([this.hr, this.agency, this.okta])) await witness.catchUp();
    await this.hr.export();
    if (this.syncs) await product.sync(this.okta.answer());
    await product.sweep();
    await this.#watchForMassLockOut();
    this.day++;
    await product.nextDay();
  }

  async #make(choices) {
    const name = this.random.pick(Object.keys(choices));
    // Replacing a system is planned, so its last days are tidy. One that loses a leaver on the way is a mistake.
    if (!this.mistakes && name.startsWith("HR is replaced")) return;
    const whom = await choices[name](this);
    if (!whom) return;
    this.made.push(name);
    this.diary(`(${name}: ${whom})`);
  }

  #somethingHappens() {
    const { random, humans, day, style } = this;
    const someone = (fits) =>
      random.pick(humans.all.filter((one) => fits(one) && !this.okta.forgotten.has(one)));
    const working = someone(({ state }) => state === "working");
    const suspended = someone(({ state }) => state === "suspended");
    const leaver = someone((one) => one.state === "left" && humans.stillHasAddress(one) && !one.neverReturns);
    const hasRoom = humans.all.length < 18;
    const happenings = {
      hire: () => hasRoom && this.#hire({ startsIn: style.dates === "none" ? 0 : random.pick([0, 0, 3]) }),
      move: () => working && humans.move(working, day),
      marry: () => working && !working.unmanaged && humans.marry(working, day),
      leave: () => working && humans.leave(working, day),
      suspend: () => working && humans.suspend(working, day),
      resume: () => suspended && humans.beginWork(suspended, day),
      // A return that has no date at all looks just like an old file.
      return: () =>
        leaver &&
        (this.mistakes || style.dated || style.dates !== "none") &&
        humans.rehire(leaver, day, this.mistakes && random.chance(0.5)),
      // The agency says that she has left and HR that she has come, which is a disagreement and not mere lag.
      convert: () =>
        this.mistakes &&
        working?.contractor &&
        humans.convert(Object.assign(working, { convertedAt: this.product.timeOf(day) - 1 }), day),
      recycle: () =>
        hasRoom &&
        leaver &&
        day - leaver.end > MOST_LAG &&
        this.mistakes &&
        !this.neverRecycle.has(leaver.address) &&
        this.#hire({ address: leaver.address }),
    };
    const weights = {
      hire: 2,
      move: 4,
      marry: 2,
      leave: 3,
      suspend: 1,
      resume: 2,
      return: 2,
      convert: 2,
      recycle: 2,
    };
    const human = happenings[random.weighted(weights)]();
    if (human) this.tell(human);
  }

  /** Whatever a file or an answer gets wrong, it must not lock out at once more people than the guard allows. */
  async #watchForMassLockOut() {
    const lockOuts = differences(this, await this.product.accounts()).filter(({ lockOut }) => lockOut);
    const newly = lockOuts.filter(({ human }) => this.isSettled(human) && !this.#lockedOut.has(human));
    this.#lockedOut = new Set(lockOuts.map(({ human }) => human));
    for (const cluster of this.day - this.#editedOn > 1 ? Object.keys(this.environment.clusters) : []) {
      const there = new Set(newly.filter((one) => one.cluster === cluster).map(({ human }) => human.given));
      if (there.size > GUARD.accounts)
        this.problems.push(`day ${this.day} locked out ${[...there]} on ${cluster}`);
    }
  }

  /** A bad row about someone who lacks access is no finding. `roster` names its line and exits 1, every night. */
  #isRowsFault({ human, lockOut }) {
    return lockOut && this.hr.faults.some(({ about }) => about === human);
  }

  async judge() {
    const { product } = this;
    let findings = await product.sweep();
    this.found = findings.map(({ kind }) => kind);
    for (const { kind, login, username, detail } of findings)
      this.diary(`finding ${kind} ${login ?? ""} ${username ?? ""}: ${detail}`);
    const silent = unnamed(this, await product.accounts(), findings);
    this.problems.push(
      ...silent.filter((one) => !this.#isRowsFault(one)).map(({ text }) => `in silence, ${text}`),
    );
    const needless = findings.filter(({ kind }) => !ALWAYS_DUE.includes(kind));
    if (!this.mistakes) this.problems.push(...needless.map(({ kind }) => `lag alone raised ${kind}`));
    if (this.problems.length > 0) return;

    if (this.hr.mendRows(this.humans.working)) {
      await this.liveADay(false);
      findings = await product.sweep();
    }
    for (let round = 0; round < ROUNDS_OF_SETTLING && findings.length > 0; round++) {
      for (const finding of findings) await settle(this, finding);
      await this.liveADay(false);
      findings = await product.sweep();
    }
    const remaining = differences(this, await product.accounts());
    this.problems.push(
      ...remaining.map(({ text }) => `after the findings' actions, ${text}`),
      ...findings.map(({ kind, detail }) => `no action settles ${kind}: ${detail}`),
    );
  }
}
