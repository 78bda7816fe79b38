// The truth: who works here, and what access that calls for. Nothing in this file knows of the product.

export const ADMINS = "storage-admins";
export const VIEWERS = "storage-viewers";
export const BACKUP = "backup";
export const GROUPS = [ADMINS, VIEWERS, BACKUP];
export const OPERATIONS = "Storage Operations";
const DEPARTMENTS = [OPERATIONS, "Sales", "Finance"];
const GIVEN_NAMES =
  "Ana Bo Cy Dee Eva Finn Gil Hugo Inês Jane Kim Luís Mia Noor Omar Pia Quinn Robert Sara Tom".split(" ");
const SURNAMES = "Silva Smith Costa Lindqvist Okafor Ray Müller Tanaka".split(" ");

const LOGIN_PREFIX = "u-";

const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** Everyone who has ever worked here, and the things that happen to them. */
export class Humans {
  all = [];
  /** For each address, who has it or last had it, and since which day. */
  owners = new Map();
  #ids = 100;

  /** With `mailboxes`, people sign in under a login that is not the address by which HR knows them. */
  constructor(random, diary, mailboxes) {
    this.random = random;
    this.mailboxes = mailboxes;
    this.diary = diary;
    this.givenNames = random.shuffled(GIVEN_NAMES);
  }

  get working() {
    return this.all.filter(({ state }) => state === "working");
  }

  /** With `address`, they get one that a leaver had. */
  hire(day, { contractor = false, startsIn = 0, address = undefined, groups = undefined } = {}) {
    const { random } = this;
    const human = {
      given: this.givenNames[this.all.length],
      surname: random.pick(SURNAMES),
      addresses: [],
      employeeIds: [],
      contractor,
      department: contractor ? undefined : random.pick(DEPARTMENTS),
      groups: groups ?? GROUPS.filter(() => random.chance(0.4)),
      state: startsIn > 0 ? "offered" : "working",
      start: day + startsIn,
    };
    this.all.push(human);
    if (!contractor) this.#newEmployeeId(human);
    this.#giveAddress(human, day, address);
    return this.#note(human, day, `is hired as ${human.address}${contractor ? ", a contractor" : ""}`);
  }

  move(human, day) {
    const group = this.random.pick(GROUPS);
    const isIn = human.groups.includes(group);
    human.groups = isIn ? human.groups.filter((one) => one !== group) : [...human.groups, group];
    if (!human.contractor && this.random.chance(0.4)) human.department = this.random.pick(DEPARTMENTS);
    return this.#note(human, day, "moves");
  }

  marry(human, day) {
    human.surname = this.random.pick(SURNAMES.filter((surname) => surname !== human.surname));
    this.#giveAddress(human, day);
    return this.#note(human, day, `is now ${human.address}`);
  }

  /** A contractor becomes an employee, with no day off. */
  convert(human, day) {
    Object.assign(human, { contractor: false, department: this.random.pick(DEPARTMENTS), start: day });
    this.#newEmployeeId(human);
    return this.#note(human, day, "becomes an employee");
  }

  leave(human, day) {
    const state = human.state === "offered" ? "withdrawn" : "left";
    Object.assign(human, { state, end: day });
    return this.#note(human, day, state === "left" ? "leaves" : "loses the offer");
  }

  suspend(human, day) {
    human.state = "suspended";
    return this.#note(human, day, "is suspended");
  }

  /** For the end of a suspension, and for the first day of someone who had an offer. */
  beginWork(human, day) {
    human.state = "working";
    return this.#note(human, day, "is at work");
  }

  rehire(human, day, withNewId) {
    Object.assign(human, { state: "working", start: day, end: undefined });
    if (withNewId && !human.contractor) this.#newEmployeeId(human);
    return this.#note(human, day, `returns as ${human.employeeId ?? "a contractor"}`);
  }

  stillHasAddress(human) {
    return this.owners.get(human.address).human === human;
  }

  #newEmployeeId(human) {
    human.employeeId = `E${++this.#ids}`;
    human.employeeIds.push(human.employeeId);
  }

  #giveAddress(human, day, address = plain(`${human.given}.${human.surname}@example.com`)) {
    human.address = address;
    human.login = this.mailboxes ? `${LOGIN_PREFIX}${address}` : address;
    human.addresses.push(address);
    if (this.owners.get(address)?.human !== human) this.owners.set(address, { human, since: day });
  }

  #note(human, day, what) {
    human.changedOn = day;
    this.diary(`${human.given} ${what} (${[...human.groups, human.department].filter(Boolean)})`);
    return human;
  }
}

export const fullName = ({ given, surname }) => `${given} ${surname}`;

const localPart = (address) => address.split("@")[0];

export const usernameFor = (address, signIn = "password") =>
  ({
    password: address,
    idp: `email=${address}`,
    ldap: `uid=${localPart(address)},ou=people,dc=example,dc=com`,
  })[signIn];

/** The address of whoever can sign in to an account of this name. */
export const addressBehind = (username) =>
  username
    .replace(/^uid=([^,]+).*/, "$1@example.com")
    .replace("email=", "")
    .replace(new RegExp(`^${LOGIN_PREFIX}`), "");

/** The access that a human should have, by "CLUSTER USERNAME". */
export function accessDue(human, { roles, clusters }) {
  const due = new Map();
  if (human.state !== "working" || human.revoked) return due;
  const meets = ({ group, department }) =>
    group ? human.groups.includes(group) : department === human.department;
  for (const role of Object.values(roles).filter(({ when }) => when.some(meets))) {
    for (const cluster of role.clusters ?? Object.keys(clusters)) {
      const account = `${cluster} ${usernameFor(human.login, role.signIn)}`;
      due.set(account, [...new Set([...(due.get(account) ?? []), ...role.access])].sort());
    }
  }
  return due;
}
