import { randomOf } from "./random.ts";

export const CLUSTERS = ["lisbon", "porto"];

const GROUPS = ["storage-admins", "storage-viewers", "backup"];
const DEPARTMENTS = ["Storage Operations", "Support", "Sales"];
const ACCESS = [["administrator"], ["read", "reporting"], ["read", "volumes"], ["drives", "nodes"]];
const HAND_EDITS = { access: 2, remove: 2, unmark: 1, annotate: 2, squat: 1, "delete-secret": 2 };

/**
 * Everything that a seed decides: histories that run side by side, and what befalls them all.
 * Within a turn everything happens at once.
 */
export function roundOf(seed, size, length = 5) {
  const random = randomOf(seed, "round");
  const turns = Array.from({ length }, (_, turn) => ({
    policy: turn === 0 || random.chance(0.1) ? policyOf(random) : undefined,
    sweep: random.chance(0.3),
    approve: random.chance(0.5),
    rotateService: CLUSTERS.filter(() => random.chance(0.3)),
  }));
  const changed = 1 + random.below(length - 1);
  turns[changed].policy = policyOf(random);
  const next = turns[changed + 1];
  // A rollback.
  if (next && random.chance(0.4)) next.policy = turns[0].policy;
  const [one, another] = random.shuffled(turns.slice(1, -1));
  one.outage = { of: random.pick(CLUSTERS), after: random.below(8 * size) };
  // A short round has only one turn between its first and its last.
  (another ?? one).outage = {
    of: random.pick(["sqs", "dynamodb", "secretsmanager"]),
    after: random.below(8 * size),
  };
  turns.at(-1).outage = { of: randomOf(seed, "refusal").pick(CLUSTERS), after: 0, mode: "refuse-writes" };
  random.pick(turns).stuck = `p${random.below(size)}-1`;
  turns[2].sweep = true;
  const signIns = randomOf(seed, "sign-in");
  for (const policy of new Set(turns.flatMap((turn) => turn.policy ?? []))) mixSignIns(policy, signIns);
  const histories = Array.from({ length: size }, (_, n) => historyOf(randomOf(seed, n), `p${n}`, length));
  return { seed, turns, histories };
}

function policyOf(random) {
  const role = (when) => ({
    access: random.pick(ACCESS),
    clusters: random.chance(0.6) ? CLUSTERS : [random.pick(CLUSTERS)],
    when,
  });
  return {
    roles: {
      first: role([{ group: random.pick(GROUPS) }]),
      second: role([{ group: random.pick(GROUPS) }, { department: random.pick(DEPARTMENTS) }]),
      third: role([{ group: random.pick(GROUPS), department: random.pick(DEPARTMENTS) }]),
    },
    guard: { accounts: random.pick([0, 3, 100]) },
    username: random.chance(0.1) ? "localPart" : "email",
    retired: random.chance(0.08) ? random.pick(CLUSTERS) : undefined,
  };
}

/** Adds an IdP role and an LDAP role, and sometimes takes the password from another. */
function mixSignIns(policy, random) {
  policy.ldap = { dn: `uid={localPart},ou=${random.chance(0.9) ? "People" : "Staff"},dc=example,dc=com` };
  for (const role of Object.values(policy.roles))
    if (random.chance(0.15)) role.signIn = random.pick(["idp", "ldap"]);
  for (const signIn of ["idp", "ldap"]) {
    const when = [{ group: random.pick(GROUPS) }];
    policy.roles[signIn] = { signIn, access: random.pick(ACCESS), clusters: [random.pick(CLUSTERS)], when };
  }
}

/** One person's working life, and sometimes that of a newcomer who is given the same address. */
function historyOf(random, name, turns) {
  const life = new Life(random, name);
  const actions = [];
  for (let turn = 0; turn < turns; turn++) {
    life.turn = turn;
    if (turn === 0) life.hire(`${name}.a@example.com`);
    for (let count = turn === 0 ? 0 : random.pick([0, 0, 1, 1, 2]); count > 0; count--) life.step();
    const place = () => ({ turn, cluster: random.pick(CLUSTERS), login: life.login });
    if (random.chance(0.2)) actions.push({ ...place(), edit: random.weighted(HAND_EDITS) });
    if (random.chance(0.3)) actions.push({ ...place(), rotate: true });
  }
  for (const event of life.events) {
    const late = () => Math.min(event.turn + random.pick([0, 0, 0, 0, 1, 1, 2, 4]), turns - 1);
    event.sentIn = random.chance(0.15) ? [late(), late()] : [late()];
  }
  return { name, events: life.events, actions };
}

/** With two sources, HR knows the department and Okta the groups. Both know the status and the login. */
class Life {
  events = [];
  turn = 0;
  #at = 0;
  #people = 0;
  #addresses = 0;

  constructor(random, name) {
    this.random = random;
    this.name = name;
  }

  hire(login) {
    this.who = `${this.name}-${++this.#people}`;
    this.sources = this.random.chance(0.5) ? ["hr"] : ["hr", "okta"];
    this.login = login;
    this.former = undefined;
    this.knownAs = { hr: login, okta: login };
    this.blocks = {};
    for (const source of this.sources) this.#say(source, "join", source === "hr" && this.#traits());
    if (this.sources.includes("okta"))
      for (const group of this.random.some(GROUPS)) this.#say("okta", "join-group", { group });
  }

  step() {
    const { random, blocks } = this;
    const blocked = Object.keys(blocks);
    const kind = random.weighted({
      move: 5,
      rename: 2,
      leave: 2,
      suspend: 1,
      restate: 1,
      tie: 1,
      comeBack: blocked.length > 0 ? 14 : 0,
      recycle: blocks.hr === "leave" ? 5 : 0,
    });
    const source = random.pick(this.sources);
    if (kind === "move") this.#move(source);
    if (kind === "rename") this.#rename(source);
    if (kind === "leave")
      for (const each of random.pick([[source], this.sources])) this.#block(each, "leave");
    if (kind === "suspend") this.#block(source, "suspend");
    if (kind === "restate" && blocks[source]) this.#say(source, random.pick([blocks[source], "resume"]));
    if (kind === "restate" && !blocks[source]) this.#say(source, "join");
    if (kind === "tie") this.#tie(source);
    if (kind === "recycle") this.hire(this.login);
    if (kind !== "comeBack") return;
    for (const each of blocked) this.#say(each, blocks[each] === "leave" ? "join" : "resume");
    this.blocks = {};
  }

  #traits() {
    const groups = this.sources.includes("okta") ? undefined : this.random.some(GROUPS);
    return { groups, department: this.random.pick(DEPARTMENTS) };
  }

  #move(source) {
    if (source === "hr") return this.#say(source, "move", this.#traits());
    this.#say(source, this.random.pick(["join-group", "quit-group"]), { group: this.random.pick(GROUPS) });
  }

  /** A source may never hear of a new address. Going back to an old one is told to all. */
  #rename(source) {
    const back = this.former && this.random.chance(0.3);
    const login = back ? this.former : `${this.name}.${"bcdefghijklmnopq"[this.#addresses++]}@example.com`;
    [this.former, this.login] = [this.login, login];
    for (const each of back || this.random.chance(0.7) ? this.sources : [source]) {
      this.knownAs[each] = login;
      this.#say(each, "rename");
    }
  }

  #block(source, type, more) {
    if (this.blocks[source] !== "leave") this.blocks[source] = type;
    this.#say(source, type, more);
  }

  /** Two events with one time, which disagree. */
  #tie(source) {
    if (source === "okta" && this.random.chance(0.5)) {
      const group = this.random.pick(GROUPS);
      this.#say(source, "quit-group", { group });
      return this.#say(source, "join-group", { group, at: this.#at });
    }
    this.#say(source, "join");
    delete this.blocks[source];
    this.#block(source, this.random.pick(["leave", "suspend"]), { at: this.#at });
  }

  #say(source, type, more) {
    const partial = source === "hr" && type !== "join" && type !== "rename";
    const by = partial ? this.random.weighted({ both: 4, id: 1, login: 1 }) : "both";
    const { who, turn } = this;
    const at = more?.at ?? ++this.#at;
    this.events.push({ who, turn, at, source, type, login: this.knownAs[source], by, ...more });
  }
}
