// The systems that tell the product about the humans. Each keeps its own copy of the truth, and updates it late.
import { fullName, GROUPS } from "./humans.ts";

export const MOST_LAG = 2;

const isGone = ({ state }) => state === "left" || state === "withdrawn";

const withFaults = ({ faults, company: { day } }, right) =>
  faults
    .filter(({ from = 0, until }) => from <= day && day < until)
    .reduce((wrong, { change }) => change(wrong), right);

class Witness {
  #due = new Map();

  constructor(company) {
    this.company = company;
  }

  /** It will look at this human again in a day or two. */
  hear(human, lag = this.company.random.below(MOST_LAG + 1)) {
    if (!this.#due.has(human)) this.#due.set(human, this.company.day + lag);
  }

  async catchUp() {
    for (const [human, day] of this.#due) if (day <= this.company.day) await this.look(human);
  }

  async look(human) {
    this.#due.delete(human);
    await this.copy(human);
  }
}

const COLUMNS = ["id", "email", "name", "department", "groups", "status", "startDate", "endDate"];
const STATUS_WORDS = { left: "Terminated", suspended: "Suspended" };

// She has no role and never leaves, so no roster is empty.
const FOUNDER = { id: "F1", email: "founder@example.com", name: "Zoe Founder", status: "Active" };

/** HR exports a roster every night. */
export class Hr extends Witness {
  source = "hr";
  rows = new Map();
  /** Each takes tonight's rows and returns them wrong, until its day. */
  faults = [];
  /** What HR has wrong about a human for good, such as a nickname. */
  quirks = new Map();
  lastFile;
  shown = [];

  get columns() {
    const { directory, dates } = this.company.style;
    const unused = [
      directory !== "none" && "groups",
      dates === "none" && "startDate",
      dates !== "both" && "endDate",
    ];
    return COLUMNS.filter((column) => !unused.includes(column));
  }

  get mapping() {
    return { format: "records", fields: Object.fromEntries(this.columns.map((column) => [column, column])) };
  }

  async copy(human) {
    if (human.contractor) return;
    const { style, dateOf } = this.company;
    for (const id of human.employeeIds.slice(0, -1)) {
      const earlier = this.rows.get(id);
      if (earlier && earlier.status !== "Terminated") earlier.status = "Terminated";
    }
    // Without an end date's column, a withdrawn offer can only be terminated.
    const byEndDate = human.state === "withdrawn" && style.dates === "both" && human.withdrawnByDate;
    this.rows.set(human.employeeId, {
      human,
      id: human.employeeId,
      email: human.address,
      name: fullName(human),
      department: human.department,
      groups: human.groups.join(";"),
      status: byEndDate ? "Active" : (STATUS_WORDS[isGone(human) ? "left" : human.state] ?? "Active"),
      startDate: dateOf(human.start),
      endDate: human.end === undefined ? "" : dateOf(human.end),
    });
  }

  /** Returns whether any of them had a row that would have stayed bad. */
  mendRows(humans) {
    const before = this.faults.length;
    this.faults = this.faults.filter(({ about }) => !humans.includes(about));
    return this.faults.length < before;
  }

  async export() {
    const { style, product } = this.company;
    const listed = [...this.rows.values()]
      .filter(({ status }) => !(style.leaversDropOut && status === "Terminated"))
      .map((row) => ({ ...row, ...this.quirks.get(row.human)?.(row) }));
    const rows = withFaults(this, [...listed, FOUNDER]);
    const file = { rows, asOf: style.dated ? new Date(product.now()).toISOString() : undefined };
    await this.load(file);
    this.lastFile = file;
  }

  async load({ rows, asOf }) {
    if (rows.length === 0) return;
    const { style, product, diary } = this.company;
    const { columns, shown } = this;
    const file = rows.map((row) => Object.fromEntries(columns.map((column) => [column, row[column] ?? ""])));
    this.shown = file.map((row) => Object.values(row).join());
    for (const line of shown.filter((old) => !this.shown.includes(old))) diary(`${this.source} - ${line}`);
    for (const line of this.shown.filter((one) => !shown.includes(one))) diary(`${this.source} + ${line}`);
    await product.roster(this.source, JSON.stringify(file), { asOf, complete: style.complete });
  }
}

/** The contractors' system sends a native event for each change. */
export class Agency extends Witness {
  source = "agency";
  told = new Map();
  sent = [];

  async copy(human) {
    const { product, style, diary } = this.company;
    const before = this.told.get(human);
    if (!human.contractor && (!before || before === "left")) return;
    const state = !human.contractor || isGone(human) ? "left" : human.state;
    const type = { left: "leaver", suspended: "suspend" }[state] ?? (before === state ? "mover" : "joiner");
    const person = {
      id: `C-${human.given}`,
      email: human.address,
      name: fullName(human),
      groups: style.directory === "none" ? human.groups : undefined,
    };
    // A contract that turns into employment ends before the employment begins.
    const time = human.contractor ? product.now() : human.convertedAt;
    this.told.set(human, state);
    diary(`agency sends ${type} ${JSON.stringify(person)}`);
    this.sent.push({ type, source: this.source, time: new Date(time).toISOString(), person });
    await product.send(this.sent.at(-1));
  }
}

/** Someone's script, which gives groups by name to a login, and which nobody keeps up. */
export class Script {
  given = new Map();

  constructor(company) {
    this.company = company;
  }

  async give(human, groups, email = human.login) {
    const { product, diary } = this.company;
    this.given.set(human, email);
    diary(`a script gives ${email} [${groups}]`);
    const time = new Date(product.now()).toISOString();
    await product.send({ type: "mover", time, person: { email, groups } });
  }
}

const EVENT_TYPES = {
  left: "user.lifecycle.deactivate",
  suspended: "user.lifecycle.suspend",
  active: "user.lifecycle.activate",
};

/** Okta sends events, answers a sync, or both. */
export class Okta extends Witness {
  source = "okta";
  users = new Map();
  /** Whose each id is or was. */
  humanOf = new Map();
  /** Each takes a sync's users and returns them wrong, until its day. */
  faults = [];
  quirks = new Map();
  /** Humans whose user is left as it is, whatever happens to them. */
  forgotten = new Set();
  /** Events are lost until this day. */
  deafUntil = 0;
  groupIds = Object.fromEntries(GROUPS.map((name) => [name, `00g-${name}`]));

  async copy(human) {
    const { style } = this.company;
    if (style.directory === "none" || this.forgotten.has(human)) return;
    // A login is unique, so its last holder's user must give it up first.
    for (const [other, { login }] of this.users) {
      if (other === human || login !== human.login) continue;
      if (other.login === login) await this.delete(other);
      else await this.look(other);
    }
    if (isGone(human) && style.deletesLeavers) return this.delete(human);
    if (!this.users.has(human) && (isGone(human) || human.state === "offered")) return;
    const name = this.quirks.get(human) ?? fullName(human);
    const status = isGone(human) ? "left" : human.state === "suspended" ? "suspended" : "active";
    const employeeId = style.numbers && !human.contractor ? human.employeeId : undefined;
    const { login, address: mail, groups } = human;
    await this.change(human, { login, mail, name, employeeId, status, groups });
  }

  async change(human, changes) {
    const before = this.users.get(human) ?? { id: `00u${this.humanOf.size + 1}`, groups: [] };
    const user = { ...before, ...changes };
    this.users.set(human, user);
    this.humanOf.set(user.id, human);
    if (JSON.stringify(user) !== JSON.stringify(before))
      this.company.diary(`okta has ${JSON.stringify(user)}`);
    if (user.status !== before.status) await this.#send(EVENT_TYPES[user.status], user);
    else if (["login", "name", "employeeId"].some((key) => user[key] !== before[key]))
      await this.#send("user.account.update_profile", user);
    for (const group of GROUPS) {
      const [was, is] = [before, user].map(({ groups }) => groups.includes(group));
      if (was !== is) await this.#send(`group.user_membership.${is ? "add" : "remove"}`, user, group);
    }
  }

  async delete(human) {
    const user = this.users.get(human);
    if (!user) return;
    this.users.delete(human);
    this.company.diary(`okta deletes ${user.id}`);
    await this.#send("user.lifecycle.delete.completed", user);
  }

  /** Its members are not removed one by one. A new group has its name from then on. */
  async deleteGroup(group) {
    this.company.diary(`okta deletes the group ${group}`);
    for (const user of this.users.values()) user.groups = user.groups.filter((one) => one !== group);
    await this.#send("group.lifecycle.delete", {}, group);
    this.groupIds[group] += "-again";
  }

  async #send(eventType, { id, login, name, employeeId }, group = undefined) {
    const { style, product, day } = this.company;
    if (style.directory === "sync" || day < this.deafUntil) return;
    const profile = { employeeNumber: employeeId };
    const target = [
      ...(id ? [{ type: "User", id, alternateId: login, displayName: name, profile }] : []),
      ...(group ? [{ type: "UserGroup", id: this.groupIds[group], displayName: group }] : []),
    ];
    const published = new Date(product.now()).toISOString();
    await product.send({ eventType, published, outcome: { result: "SUCCESS" }, target });
  }

  /** What a sync sees now. */
  answer() {
    return withFaults(this, [...this.users.values()]);
  }
}
