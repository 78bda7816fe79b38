// The product as a company sees it, made of its real readers and its pure core. In place of AWS and the clusters it
// keeps what they would store. This is the only file of the simulation that imports the product's rules.
import { readRoster } from "#cli/files/read-roster";
import { rosterMessages } from "#cli/files/roster-messages";
import { rosterContents } from "#cli/files/roster-notes";
import { knownIds } from "#core/access/absences";
import { AUTH_METHODS, signInOf } from "#core/access/account";
import { ClusterState } from "#core/access/cluster-state";
import { holdsOn, lossesOrdered, withdrawal, workOn } from "#core/access/guard";
import { namesToWatch } from "#core/access/kept-out";
import { findPerson, isTiedTo, revokeFact, unlinkFact } from "#core/access/operator-facts";
import { isLeaversOwn } from "#core/access/owners";
import { peopleSettings, rolesOn } from "#core/access/policy";
import { accountsOn, replan, surveyAll } from "#core/access/survey";
import { configSchema } from "#core/environment/config";
import { emptyRecord, factsOf, recordKey } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import { OPERATOR } from "#core/facts/statement";
import { assess } from "#core/findings/assess";
import { holdsIn, isHeld, needsAttention } from "#core/findings/finding";
import { linkOf } from "#core/people/matching";
import { deletedGroups, resolvePeople } from "#core/people/people";
import { findDifferences } from "#functions/directory/find-differences";
import { userOf } from "#lib/directories/directory";
import { directoryMessage } from "#lib/sources/formats/directory-read";
import { recordSource } from "#lib/sources/formats/hr-records";
import { readMessage } from "#lib/sources/read-message";
import { snapshotOf } from "../support/snapshot.ts";
import { GROUPS } from "./humans.ts";

const SECOND = 1000;
const DAY = 86_400 * SECOND;
const FIRST_DAY = Date.UTC(2026, 2, 1, 6);
const BETWEEN_SYNCS = 300 * SECOND;

const groupId = (name) => `00g-${name}`;
const valueIn = (command, flag) => command[command.indexOf(flag) + 1];

export class PureProduct {
  day = 0;
  time = FIRST_DAY;
  records = new Map();
  /** By cluster: its list of admins, and the ledger's entries. */
  clusters = {};
  claims = [];
  deletions = [];
  recorded = [];
  dismissed = new Set();
  directory;
  #lastId = 10;
  #people;
  #survey;

  timeOf = (day) => FIRST_DAY + day * DAY;

  now() {
    this.time += SECOND;
    return this.time;
  }

  nextDay() {
    this.time = this.timeOf(++this.day);
    if (this.people.all.some(({ nextDate }) => nextDate !== undefined)) this.#changed();
  }

  deploy(environment) {
    const names = Object.keys(environment.clusters);
    const clusters = Object.fromEntries(
      names.map((name) => [name, { endpoint: `https://${name}.example.com` }]),
    );
    const aws = { account: "111111111111", region: "eu-west-1" };
    this.config = configSchema.parse({ name: "test", aws, acceptEula: true, ...environment, clusters });
    for (const name of names) this.clusters[name] ??= { admins: [], entries: [] };
    this.#changed();
  }

  send(event) {
    this.#take(JSON.stringify(event));
  }

  roster(source, json, { asOf = undefined, complete = false } = {}) {
    const { config } = this;
    const { entries } = readRoster("staff.json", json, recordSource(config, source), config);
    const stored = [...this.records.values()].filter((record) => record.source === source);
    const { records } = rosterContents(config, entries, complete ? knownIds(stored, this.now()) : undefined);
    for (const body of rosterMessages(records, asOf && Date.parse(asOf))) this.#take(body, source);
  }

  async sync(users) {
    const { config } = this;
    this.time += BETWEEN_SYNCS;
    const owners = [...Object.values(this.clusters).flatMap(({ entries }) => entries), ...this.claims];
    const known = () => ({
      people: async () => this.people,
      withAccess: async () => ({
        names: namesToWatch(config, this.people),
        records: owners.map(({ holding, owner }) => (holding ?? owner).person),
      }),
    });
    const memory = this.directory ?? { bindings: [], caughtUp: [], followed: [] };
    const task = { config, known, source: "okta", at: this.now(), memory };
    const { comparisons, unknown, problems, ...outcome } = await findDifferences(directoryOf(users), task);
    this.directory = { source: "okta", at: task.at, problems, doubts: [], unknown, ...outcome.memory };
    for (const { statements } of comparisons)
      if (statements.length > 0) this.#take(directoryMessage(statements));
  }

  /** Returns the findings that need attention. */
  sweep() {
    const { config } = this;
    this.#provision();
    const { people, survey } = this;
    const earlier = holdsIn(this.recorded);
    const work = survey.flatMap((one) => workOn(config, one, holdsOn(config, one, earlier), {}));
    const directories = this.directory ? [{ ...this.directory, at: this.time }] : [];
    const sources = { heard: [], directories, lookAlikes: () => people.all, dismissed: this.dismissed };
    this.recorded = assess(
      snapshotOf(config, this.#peopleSwept(), survey, this.now(), { recorded: this.recorded, sources }),
    );
    this.#provision(work);
    // Provision was not running all day, so a removal that waited for this sweep is not late.
    return this.recorded.filter((finding) => needsAttention(finding) && finding.kind !== "removal-overdue");
  }

  addAccount(cluster, username) {
    const admin = { username, access: ["read"], attributes: null, authMethod: "Cluster" };
    this.clusters[cluster].admins.push({ ...admin, clusterAdminID: ++this.#lastId });
    this.#survey = undefined;
  }

  removeAccount(cluster, name) {
    const admin = this.clusters[cluster].admins.find(({ username }) => username === name);
    if (admin) this.#carryOut(cluster, { id: admin.clusterAdminID });
  }

  accounts() {
    this.#provision();
    return Object.entries(this.clusters).flatMap(([cluster, { admins }]) =>
      admins.map((admin) => ({ cluster, ...admin })),
    );
  }

  async run(command) {
    const [name, argument] = command;
    this.#provision();
    if (name === "revoke") this.#revoke(argument, command.includes("--unmanaged"));
    else if (name === "link") await this.#link(command);
    else if (name === "claim")
      this.#claim(argument, valueIn(command, "--cluster"), valueIn(command, "--owner"));
    else if (name === "approve") this.#approve(argument);
    else if (name === "dismiss") this.dismissed.add(argument);
    else throw new Error(`The pure product has no command ${name}.`);
    this.#provision();
  }

  get people() {
    this.#people ??= this.#resolve(this.records);
    return this.#people;
  }

  get survey() {
    const gather = ([cluster, { admins, entries }]) => {
      const stored = { entries, claims: this.claims.filter((claim) => claim.cluster === cluster) };
      const state = new ClusterState(this.config, { admins, enabled: { idp: true, ldap: true } }, stored);
      return { cluster, state, accounts: admins.map((admin) => state.accountOf(admin)), ...stored };
    };
    this.#survey ??= surveyAll(this.config, this.people, Object.entries(this.clusters).map(gather));
    return this.#survey;
  }

  /** A sweep reads only those who are watched or have an account, and their neighbours, so it must find all in them. */
  #peopleSwept() {
    const { config, people, survey } = this;
    const names = [
      ...namesToWatch(config, people),
      ...survey
        .flatMap(accountsOn)
        .map(({ holding, claim, username }) => (holding ?? claim?.owner)?.login ?? username),
    ];
    const all = new Set(names.flatMap(people.byName));
    for (const person of all) for (const other of people.near(person)) all.add(other);
    return { ...people, all: [...all] };
  }

  #resolve(records) {
    return resolvePeople([...records.values()], this.now(), {
      ...peopleSettings(this.config),
      ...deletedGroups(this.deletions),
    });
  }

  #changed() {
    this.#people = undefined;
    this.#survey = undefined;
  }

  #take(body, source = undefined) {
    const receivedAt = this.now();
    for (const { statement, deletion, reason } of readMessage(body, { config: this.config, source })) {
      if (statement) store(this.records, statement, factsOf(statement, receivedAt));
      else if (deletion) this.deletions.push(deletion);
      else if (!source) throw new Error(`Intake would not apply ${body}: ${reason}`);
    }
    this.#changed();
  }

  /** Carries out each account's plan, with the orders that `work` has for it. */
  #provision(work = []) {
    for (const account of this.survey.flatMap(({ accounts }) => accounts)) {
      const { cluster, username } = account;
      const orders = work.flatMap(
        (one) => (one.cluster === cluster && one.username === username && one.order) || [],
      );
      const { step } =
        orders.length > 0 ? replan(account, { withdraw: lossesOrdered(this.config, orders) }) : account.plan;
      if (step.do !== "nothing" && (step.do !== "keep" || account.entry?.unchecked))
        this.#carryOut(cluster, step);
    }
  }

  #carryOut(cluster, { do: action, id, target }) {
    const stored = this.clusters[cluster];
    const old = stored.admins.find(({ clusterAdminID }) => clusterAdminID === id);
    stored.admins = stored.admins.filter((admin) => admin !== old);
    stored.entries = stored.entries.filter((entry) => entry.id !== id);
    this.claims = this.claims.filter((claim) => claim.id !== id);
    this.#survey = undefined;
    if (!target) return;
    const { username, access, attributes, holding } = JSON.parse(JSON.stringify(target));
    const { clusterAdminID, madeOn } = ["create", "replace"].includes(action)
      ? { clusterAdminID: ++this.#lastId, madeOn: this.day }
      : old;
    stored.admins.push({
      clusterAdminID,
      username,
      access,
      attributes,
      authMethod: AUTH_METHODS[signInOf(holding)],
      madeOn,
    });
    stored.entries.push({ cluster, username, id: clusterAdminID, access, holding });
  }

  #revoke(who, unmanaged) {
    const login = findPerson(this.people, who)?.login ?? who;
    store(this.records, { source: OPERATOR, login }, [revokeFact(this.people, login, true, this.now())]);
    this.#changed();
    for (const { cluster, others } of unmanaged ? this.survey : [])
      for (const { account } of others.filter((other) => isLeaversOwn(this.config, other, login)))
        this.#carryOut(cluster, { id: account.clusterAdminID });
  }

  async #link(command) {
    const key = recordKey({ source: valueIn(command, "--source"), id: valueIn(command, "--id") });
    const record = this.records.get(key) ?? this.records.get(key.replace("/id/", "/login/"));
    const found = findPerson(this.people, command[1]);
    const linked = !command.includes("--undo");
    const earlier = record && linkOf(record)?.person;
    const wasLinked = !linked && found?.records.includes(earlier);
    const person = wasLinked ? earlier : found?.records.find((one) => record && one !== recordKey(record));
    if (!person || !(linked || isTiedTo(this.people, found, recordKey(record)))) return;
    const at = this.now();
    const said = { kind: "link", linked, login: found.login, person, at, receivedAt: at };
    const without = async (fact) => this.#resolve(store(new Map(this.records), record, [fact]));
    store(this.records, record, [
      linked ? said : await unlinkFact({ key: recordKey(record), wasLinked }, said, without),
    ]);
    this.#changed();
  }

  #claim(username, cluster, who) {
    const person = findPerson(this.people, who);
    if (!person) return;
    const {
      clusterAdminID: id,
      authMethod,
      access,
    } = this.clusters[cluster].admins.find((one) => one.username === username);
    const owner = { person: person.records[0], login: person.login, asOf: person.asOf };
    const hadRole = rolesOn(this.config, person, cluster).length > 0;
    this.claims.push({ cluster, username, id, authMethod, access, owner, hadRole });
    this.#survey = undefined;
  }

  #approve(id = undefined) {
    const holds = this.recorded.filter((finding) => isHeld(finding) && (id ?? finding.id) === finding.id);
    for (const hold of holds) hold.approved = true;
    this.#provision(holds.map((hold) => ({ ...hold, order: withdrawal(this.config, hold.losses) })));
  }
}

function store(records, subject, facts) {
  const key = recordKey(subject);
  return records.set(key, {
    ...emptyRecord(subject),
    facts: mergeFacts(records.get(key)?.facts ?? [], facts),
  });
}

function directoryOf(users) {
  const all = users.map((user) => ({
    ...userOf("okta", user.id, new Map([[user.status, user.status]]), user),
    groups: user.groups.map(groupId),
  }));
  const groups = GROUPS.map((name) => ({ id: groupId(name), name }));
  return {
    isGroupId: () => false,
    group: async (id) => groups.find((group) => group.id === id),
    groupsCalled: async (name) => groups.filter((group) => group.name === name),
    members: async (id) => all.filter((user) => user.groups.includes(id)),
    user: async (id) => all.find((user) => user.id === id),
    // As Entra does, it finds a user by their mailbox too.
    usersCalled: async (address) =>
      all.filter(({ profile }) => [profile.login, profile.mail].includes(address)),
    groupsOf: async (id) => all.find((user) => user.id === id).groups,
  };
}
