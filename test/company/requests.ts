// Requests for temporary access in a company's life. The checks know only the true humans, and who was told yes.
import { addRequested, decide, newRequest, Refusal } from "#core/access/requests";
import { randomOf } from "../model/random.ts";
import { ADMINS, addressBehind, VIEWERS } from "./humans.ts";
import { PureProduct } from "./pure-product.ts";
import { MOST_LAG } from "./witnesses.ts";

/** No other role gives this, so it shows on any account. */
const ACCESS = "drives";
const LONGEST_DAYS = 4;
const LAST_DAY_TO_ASK = 7;
const EMERGENCY = {
  access: [ACCESS],
  when: [],
  onRequest: { from: [{ group: VIEWERS }], approvers: [{ group: ADMINS }], maxHours: 24 * LONGEST_DAYS },
};

/** The pure product, with what the requests function would store. */
export class ProductWithRequests extends PureProduct {
  #requests = new Map();
  #environment;
  #known;

  deploy(environment) {
    this.#environment = environment;
    super.deploy(environment);
  }

  get people() {
    const people = super.people;
    if (people !== this.#known) {
      for (const person of people.all) {
        const own = [...this.#requests.values()].filter((one) => person.records.includes(one.person));
        addRequested(this.config, person, own, this.time);
      }
    }
    this.#known = people;
    return people;
  }

  /** Returns the request's id, unless it is refused. */
  ask(login, terms) {
    const id = `request-${this.#requests.size}`;
    return this.#act(login, (actor) => newRequest(this.config, actor, terms, id, { at: this.now() }));
  }

  answer(login, decision, id) {
    const request = this.#requests.get(id);
    const requester = this.people.byRecord(request.person);
    return this.#act(login, (actor) =>
      decide(this.config, request, decision, { actor, requester }, { at: this.now() }),
    );
  }

  #act(login, change) {
    const actor = this.people.byName(login).find((one) => one.login === login && one.holdsLogin);
    try {
      const request = actor && change(actor);
      if (request) this.#requests.set(request.id, request);
      // This has the people read again.
      this.deploy(this.#environment);
      return request?.id;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }
}

const isIn = (human, group) => human.state === "working" && !human.revoked && human.groups.includes(group);

/** What `runCompany` does each day so that people ask, approve and end. `grants` collects what was approved. */
export function withRequests(seed, grants = []) {
  const random = randomOf("requests", seed);
  return async (company) => {
    const { roles } = company.environment;
    if (!roles.emergency) await company.deploy({ roles: { ...roles, emergency: EMERGENCY } });
    if (company.day <= LAST_DAY_TO_ASK) for (let count = 3; count > 0; count--) ask(company, random, grants);
    const early = random.chance(0.3) && random.pick(grants);
    if (early && company.product.answer(early.human.login, "end", early.id)) early.lastDay = -1;
    company.problems.push(...wrongAccess(company, grants).map((text) => `day ${company.day}: ${text}`));
  };
}

/** Whether the witnesses must have a human right by now. */
const isKnown = ({ mistakes, day }, { changedOn }) =>
  !mistakes && (!changedOn || day - changedOn > MOST_LAG + 1);

function ask(company, random, grants) {
  const { humans, product, day, problems } = company;
  const someone = (group) => {
    const anyone = humans.all.filter((one) => humans.stillHasAddress(one));
    return random.pick(anyone.filter((one) => one.groups.includes(group) || random.chance(0.2)));
  };
  const [human, approver] = [someone(VIEWERS), someone(ADMINS)];
  if (!human || !approver) return;
  const [days, cluster] = [1 + random.below(LONGEST_DAYS), random.pick([undefined, "lisbon", "porto"])];
  // It ends in the night, so that no check falls on its last second.
  const id = product.ask(human.login, {
    role: "emergency",
    seconds: (24 * days - 6) * 3600,
    reason: "INC-1",
    cluster,
  });
  if (isKnown(company, human) && Boolean(id) !== isIn(human, VIEWERS))
    problems.push(`day ${day}: ${human.given} ${id ? "could" : "could not"} ask`);
  if (!id) return;

  const own = human.addresses.filter((address) => humans.owners.get(address).human === human);
  if ([human.login, ...own].some((login) => product.answer(login, "approve", id)))
    problems.push(`day ${day}: ${human.given} approved their own request`);
  const approved = Boolean(product.answer(approver.login, "approve", id));
  if (isKnown(company, approver) && approved !== (approver !== human && isIn(approver, ADMINS)))
    problems.push(`day ${day}: ${approver.given} ${approved ? "could" : "could not"} approve`);
  if (!approved) return;
  company.diary(`${approver.given} approves ${days} days on ${cluster ?? "all"} for ${human.given}`);
  grants.push({ id, human, cluster, day, lastDay: day + days - 1, wasKnown: isKnown(company, human) });
}

function wrongAccess(company, grants) {
  const { product, humans, day, environment } = company;
  const raised = product.accounts().filter(({ access }) => access.includes(ACCESS));
  const running = grants.filter(({ lastDay }) => day <= lastDay);
  const gives = ({ human, cluster }, account) =>
    (cluster ?? account.cluster) === account.cluster &&
    human.addresses.includes(addressBehind(account.username));
  // An account that was made for an address's next holder is not the requester's.
  const isTheirs = ({ human }, { username, madeOn }) => {
    const owner = humans.owners.get(addressBehind(username));
    return owner.human === human || madeOn < owner.since;
  };
  const mayLast = ({ human }) => isIn(human, VIEWERS) || !isKnown(company, human);
  const tooMuch = raised.filter(
    (account) =>
      !running.some((grant) => gives(grant, account) && isTheirs(grant, account) && mayLast(grant)),
  );
  const tooLittle = running
    .filter(({ human, wasKnown, day }) => wasKnown && !(human.changedOn >= day))
    .flatMap((grant) => Object.keys(environment.clusters).map((cluster) => ({ grant, cluster })))
    .filter(({ grant, cluster }) => (grant.cluster ?? cluster) === cluster)
    .filter(({ grant, cluster }) => !raised.some((one) => one.cluster === cluster && gives(grant, one)));
  return [
    ...tooMuch.map(({ cluster, username }) => `no request gives ${ACCESS} to ${cluster} ${username}`),
    ...tooLittle.map(
      ({ grant, cluster }) => `${grant.human.given} lacks the requested ${ACCESS} on ${cluster}`,
    ),
  ];
}
