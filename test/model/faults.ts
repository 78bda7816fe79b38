import { setTimeout as sleep } from "node:timers/promises";

const CRASHES = ["crash-before", "crash-after"];
const ERRORS = { throttle: 1, fail: 2, "lose-reply": 3 };
export const VERDICTS = [...CRASHES, ...Object.keys(ERRORS)];
/** Enough to use up the SDK's retries many times over. A cluster stays down for the rest of its turn. */
const AWS_OUTAGE_CALLS = 150;

/** Far less than a real lag, but many steps of a rotation still fit in it. */
const LAG_MS = 400;

export const LOST_LDAP_REPLY = "lose-reply/AddLdapClusterAdmin";

const kindsOf = (verdict, { caller, cluster, action }) => [
  `${verdict}/${cluster ? "cluster" : "aws"}`,
  ...(CRASHES.includes(verdict) ? [`crash in/${caller}`] : []),
  ...(verdict === "lose-reply" && action === "AddLdapClusterAdmin" ? [LOST_LDAP_REPLY] : []),
];

/** Spoils the functions' outside calls, and counts what it has done. */
export class Faults {
  /** While false, every call goes through. */
  raging = false;
  /** A cluster or an AWS service that fails once `after` more calls have been made. */
  outage;
  /** Someone whose records cannot be written, so that their events become dead letters. */
  stuck;
  /** When the last dead letter that a sweep took is visible again. */
  hiddenUntil = 0;
  #failing;
  #clusters;
  #table;
  #random;
  #count;
  #seen = new Map();
  #writers = new Map();
  #abandoned = new Set();
  #occurred = new Set();
  #crashed = new Set();
  /** The turns at clusters that have not been seen to end, by the attribute that holds each. */
  #turns = new Map();

  constructor(sandbox, table, random, count) {
    this.#clusters = sandbox.clusters;
    this.#table = table;
    this.#random = random;
    this.#count = count;
    sandbox.intercept((call) => this.#judge(call));
    sandbox.secrets.lag.ms = LAG_MS;
    sandbox.secrets.lag.isBehind = () => {
      const behind = this.raging && random.chance(0.4);
      if (behind) count("stale read of a secret");
      return behind;
    };
  }

  async endOutage() {
    this.outage = this.stuck = this.#failing = undefined;
    for (const cluster of Object.values(this.#clusters)) await cluster.setFault("none");
  }

  /** With nothing running, any lease is one that its holder could not give back. */
  expireLeases(items) {
    for (const { pk, rev } of items) if (pk.S.startsWith("lease#")) this.#abandoned.add(rev.S);
  }

  async #beginOutage({ of, mode = "down" }) {
    this.#count(`${mode === "down" ? "outage" : mode}/${this.#clusters[of] ? "cluster" : "aws"}`);
    this.#failing = of;
    await this.#clusters[of]?.setFault(mode);
  }

  async #judge(call) {
    const { caller, service, action, input, worker } = call;
    if (caller === "client") return;
    if (/^Add\w*ClusterAdmin$/.test(action)) this.#count(action);
    await this.#expireLease(call);
    await this.#watchTurns(call);
    if (!this.raging) return;
    if (this.outage && this.outage.after-- === 0) await this.#beginOutage(this.outage);
    if (this.#failing === service && this.outage.after > -AWS_OUTAGE_CALLS) return "fail";
    if (this.stuck && input.Item?.pk.S.endsWith(this.stuck)) return "fail";
    // A slow call lets others overtake it.
    if (this.#random.chance(0.03)) await sleep(this.#random.below(80));
    // A sweep that crashes would hide the dead letters that it holds for two minutes.
    if (action === "ReceiveMessage") {
      input.VisibilityTimeout = 2;
      this.hiddenUntil = Date.now() + 1000 * (input.WaitTimeSeconds + input.VisibilityTimeout + 0.5);
    }
    const verdict = this.#choose(call);
    if (CRASHES.includes(verdict)) this.#crashed.add(worker);
    for (const kind of verdict ? kindsOf(verdict, call) : []) {
      this.#occurred.add(kind);
      this.#count(kind);
    }
    return verdict;
  }

  #choose(call) {
    const { caller, action, input, cluster } = call;
    const random = this.#random;
    if (action === "AddLdapClusterAdmin" && (!this.#occurred.has(LOST_LDAP_REPLY) || random.chance(0.2)))
      return "lose-reply";
    const owed = VERDICTS.filter((verdict) =>
      kindsOf(verdict, call).some((kind) => !this.#occurred.has(kind)),
    );
    // A round may have a single sweep, which makes few calls.
    if (owed.length > 0 && random.chance(caller === "sweep" ? 0.5 : 0.15)) return random.pick(owed);

    const site = `${caller} ${action} ${(input.Item ?? input.Key)?.pk.S.split("#")[0]}`;
    const seen = (this.#seen.get(site) ?? 0) + 1;
    this.#seen.set(site, seen);
    const weight = /^(Get|List|Describe|BatchGet|Query|Scan)/.test(action) ? 1 : cluster ? 6 : 3;
    // A crash costs a cold start. Its odds fall as a kind of call grows common, so rare ones get their share.
    if (random.chance(weight / (200 + 2 * seen))) return random.pick(CRASHES);
    return random.chance(weight / (cluster ? 40 : 120)) ? random.weighted(ERRORS) : undefined;
  }

  /** Stands for the time after which a crashed function's lease ends. A living holder keeps its own. */
  async #expireLease({ action, input: { TableName, Item, Key }, worker }) {
    if (Item?.pk.S.startsWith("lease#")) this.#writers.set(Item.rev.S, worker);
    if (action !== "GetItem" || !Key.pk.S.startsWith("lease#")) return;
    const rev = (await this.#table.getItem({ TableName, Key })).Item?.rev;
    if (!rev || !(this.#abandoned.has(rev.S) || this.#crashed.has(this.#writers.get(rev.S)))) return;
    const unchanged = { ConditionExpression: "rev = :rev", ExpressionAttributeValues: { ":rev": rev } };
    await Promise.allSettled([this.#table.deleteItem({ TableName, Key, ...unchanged })]);
  }

  /** The same for a turn at a cluster, once its function has crashed or has tried to end it. */
  async #watchTurns({ action, input, worker }) {
    if (!input.Key?.pk.S.startsWith("line#")) return;
    const { TableName, Key, ExpressionAttributeNames = {}, ExpressionAttributeValues = {} } = input;
    for (const [placeholder, name] of Object.entries(ExpressionAttributeNames)) {
      const value = ExpressionAttributeValues[placeholder.replace("#", ":")]?.S;
      if (value?.includes("accounts")) this.#turns.set(name, { item: { TableName, Key }, worker });
      else if (this.#turns.has(name)) this.#turns.get(name).ended = true;
    }
    if (action === "GetItem") await this.endTurns((turn) => turn.ended || this.#crashed.has(turn.worker));
  }

  async endTurns(isOver = (_turn) => true) {
    for (const [name, turn] of [...this.#turns].filter(([, turn]) => isOver(turn))) {
      this.#turns.delete(name);
      const removal = { UpdateExpression: "REMOVE #turn", ConditionExpression: "attribute_exists(#turn)" };
      await Promise.allSettled([
        this.#table.updateItem({ ...turn.item, ...removal, ExpressionAttributeNames: { "#turn": name } }),
      ]);
    }
  }
}
