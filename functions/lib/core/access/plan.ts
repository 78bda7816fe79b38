import { isDeepStrictEqual } from "node:util";
import type { Config } from "#core/environment/config";
import { SECRET_NAME_LIMIT, secretName, stackName } from "#core/environment/names";
import { blockText, type Leave, leaveOf, localPart, type People, type Person } from "#core/people/people";
import { sameSet, unique } from "#lib/general/collections";
import { type Account, type Attributes, type Holding, markedElsewhere, withMarker } from "./account.ts";
import type { FindingKind } from "./findings.ts";
import { accessOf, covers, type Grant, rolesOn, usernameOf } from "./policy.ts";
import { verdict } from "./verdict.ts";

export interface Situation {
  config: Config;
  cluster: string;
  username: string;
  people: People;
  found?: Account;
  /** The sweep has ordered the withdrawals that no fact calls for. */
  withdraw?: boolean;
  /** An operator has asked us to take over the account. */
  adopt?: boolean;
}

/** An account as it should be. */
export interface Target {
  access: string[];
  attributes: Attributes;
  holding: Holding;
}

export type Step =
  | { do: "nothing" }
  | { do: "create"; target: Target }
  | { do: "keep" | "update" | "adopt" | "replace"; id: number; target: Target }
  | { do: "remove"; id: number };

export interface Plan {
  step: Step;
  why: string;
  person?: Person;
  /** The leave, suspension or revoke that ends the account. */
  leave?: Leave;
  finding?: { kind: FindingKind; detail: string };
  /** Why the account would lose access if the sweep ordered it. */
  inferred?: string;
  /** That inference rests on a group of several people that a read suddenly found empty. */
  groupEmptied?: boolean;
}

const NOTHING: Step = { do: "nothing" };

/** The one decision behind provision, the sweep, `plan`, `why` and `review`. */
export function planAccount(situation: Situation): Plan {
  const { config, cluster, username, people, found } = situation;
  const claimants = people
    .byName(username)
    .filter(({ login }) => login !== undefined && usernameOf(config, login) === username);
  const entitled = claimants
    .filter((person) => rolesOn(config, person, cluster).length > 0)
    .sort((a, b) => a.since - b.since || (String(a.login) < String(b.login) ? -1 : 1));

  const plan =
    found?.kind === "ours"
      ? planOurs(situation, found, claimants, entitled[0])
      : planNew(situation, entitled[0]);
  const displaced = entitled.find((person) => person !== plan.person);
  if (plan.finding || !displaced) return plan;
  const detail = `${displaced.login} has no account, because ${plan.person?.login} has the same username`;
  return { ...plan, finding: { kind: "name-taken", detail } };
}

function newTarget({ config, cluster }: Situation, person: Person, others: Attributes | null = null): Target {
  const grants = rolesOn(config, person, cluster).map((match) => match.grant);
  const holding = { person: person.records[0] ?? "", login: person.login ?? "", asOf: person.asOf, grants };
  return { access: accessOf(grants), attributes: withMarker(config, others, holding), holding };
}

function roleText({ config, cluster }: Situation, person: Person): string {
  const roles = rolesOn(config, person, cluster).map(({ role, grant: { group, department } }) => {
    const bases = [
      group && `group ${group[1]} in ${group[0]}`,
      department && `department ${department[1]} in ${department[0]}`,
    ];
    return `role ${role} (${bases.filter(Boolean).join(" and ")})`;
  });
  return unique(roles).join(", ") || "no role matches";
}

function nameFlaw(situation: Situation): string | undefined {
  if (situation.username.includes(":")) return "a username with a colon could never log in";
  const tooLong = secretName(situation.config, situation).length > SECRET_NAME_LIMIT;
  return tooLong ? "the username is too long to name a secret" : undefined;
}

function planNew(situation: Situation, person: Person | undefined): Plan {
  const { config, username, found, adopt } = situation;
  if (!person) return { step: NOTHING, why: "no role matches" };
  const flaw = nameFlaw(situation);
  if (flaw) return { step: NOTHING, why: flaw, person, finding: { kind: "unusable-name", detail: flaw } };
  const why = roleText(situation, person);
  if (!found && username !== stackName(config)) {
    return { step: { do: "create", target: newTarget(situation, person) }, why, person };
  }
  if (
    adopt &&
    found?.kind === "unmanaged" &&
    found.authMethod === "Cluster" &&
    !markedElsewhere(config, found)
  ) {
    const target = newTarget(situation, person, found.attributes);
    // Element cannot rename, so an account in another letter case is made anew.
    const action = found.username === username ? "adopt" : "replace";
    return { step: { do: action, id: found.clusterAdminID, target }, why, person };
  }
  const detail = `${person.login} should have access, but the account of that name is not ours`;
  return { step: NOTHING, why: detail, person, finding: { kind: "name-taken", detail } };
}

function planOurs(situation: Situation, found: Account, claimants: Person[], heir: Person | undefined): Plan {
  const { config, cluster, username, people, withdraw } = situation;
  const id = found.clusterAdminID;
  const holding = found.holding ?? { person: "", login: claimants[0]?.login ?? "", asOf: 0 };
  const owner =
    people.byRecord(holding.person) ?? claimants.find((one) => one.login === holding.login && one.holdsLogin);
  const end = (why: string): Plan =>
    heir
      ? { step: { do: "replace", id, target: newTarget(situation, heir) }, why, person: heir }
      : { step: { do: "remove", id }, why, person: owner };
  const infer = (why: string, otherwise: Plan): Plan =>
    withdraw ? end(why) : { ...otherwise, inferred: why };

  const named = found.username === username && [holding.login, localPart(holding.login)].includes(username);
  const stranger = owner !== undefined && isStranger(owner, holding);
  if (named && stranger && !owner.block && owner.since > holding.asOf)
    return end("the login has a new holder");
  if (!owner || !named || stranger) {
    const detail = "the account has our marker, but belongs to nobody we know";
    const plan: Plan = { step: NOTHING, why: detail, finding: { kind: "unknown-person", detail } };
    return config.clusters[cluster]?.retired ? infer("the cluster is retired", plan) : plan;
  }

  const ended = stayEnded(owner, holding);
  if (ended) return { ...end(ended), leave: leaveOf(owner) };
  const plan = planAccess(situation, found, owner, holding);
  if (plan.step.do === "remove") return end(plan.why);
  return usernameOf(config, holding.login) === username ? plan : infer("the form of usernames changed", plan);
}

/** The marker names a record that the table lacks, and this person has another id in the same source. */
function isStranger(person: Person, holding: Holding): boolean {
  const [prefix] = /^[^/]*\/id\//.exec(holding.person) ?? [];
  if (!prefix || person.records.includes(holding.person)) return false;
  return person.records.some((key) => key.startsWith(prefix));
}

/** The fact, if there is one, that ends this account whatever the roles say. */
function stayEnded(owner: Person, holding: Holding): string | undefined {
  const { block, login, logins } = owner;
  if (block) return blockText(block);
  if (owner.lastBreak > holding.asOf) return "the account belongs to an earlier stay";
  if (login !== holding.login)
    return logins.includes(holding.login) ? `the login is now ${login}` : undefined;
  return owner.holdsLogin ? undefined : "the login has a new holder";
}

function planAccess(situation: Situation, found: Account, person: Person, holding: Holding): Plan {
  const { config, cluster, people, withdraw } = situation;
  const id = found.clusterAdminID;
  const wanted = rolesOn(config, person, cluster).map((match) => match.grant);
  const reason = config.clusters[cluster]?.retired
    ? "the cluster is retired"
    : person.absent
      ? "a complete roster does not list the person"
      : undefined;

  const others = person.logins.flatMap((login) =>
    people.byName(login).filter(({ logins }) => logins.includes(login)),
  );
  const earlier: Grant[] = holding.grants ?? [{ access: found.access }];
  const left = earlier.filter(
    (grant) => !covers(accessOf(wanted), grant.access) && verdict(person, others, grant) !== "ended",
  );
  const unverified = reason ? [] : left.filter((grant) => verdict(person, others, grant) === "unknown");
  const verdicts = left.map((grant) => verdict(person, others, grant));
  const groupEmptied = verdicts.includes("emptied");
  const unread = groupEmptied || verdicts.includes("missing");
  const cause = unread ? "a read does not find the person in the group" : "the policy no longer grants it";
  const inferred = left.length > unverified.length ? (reason ?? cause) : undefined;
  const grants = [...wanted, ...(withdraw ? unverified : left)];
  const why = inferred && withdraw ? inferred : roleText(situation, person);
  if (grants.length === 0) return { step: { do: "remove", id }, why, person };

  const next = { ...holding, grants };
  const target = {
    access: accessOf(grants),
    attributes: withMarker(config, found.attributes, next),
    holding: next,
  };
  const same =
    sameSet(found.access, target.access) && isDeepStrictEqual(found.attributes ?? {}, target.attributes);
  const detail = "the facts behind this access are missing from the table. Send them again, or revoke it";
  return {
    step: { do: same ? "keep" : "update", id, target },
    why,
    person,
    finding: unverified.length > 0 ? { kind: "unverified-access", detail } : undefined,
    inferred: withdraw ? undefined : inferred,
    groupEmptied,
  };
}
