// A request for temporary access, from asking to its end. Once approved, it is one more grant of its person's.
//
// Ana asks for `emergency` for two hours at 09:00 (`newRequest`), and Bo approves at 09:05 (`decide`). From then
// `addRequested` gives Ana the role. At 11:05 it no longer does, with no write by anyone: `asOfNow` reads the clock.
import type { Condition, Config } from "#core/environment/config";
import { conditionsText, roleNamed } from "#core/environment/roles";
import { isPlaceholder } from "#core/facts/canonical";
import { isGroup } from "#core/facts/traits";
import { aboutDepartment, aboutGroup, type History } from "#core/people/history";
import { blockText, type Person, type SourceView } from "#core/people/people";
import { numbersOf, viewIn } from "#core/people/person";
import { DAY, HOUR } from "#lib/general/time";
import { clustersOf, eligible, meetsAny, rolesSigningIn, type SignIn, usernameOf } from "./policy.ts";

export const REQUEST_STATES = ["pending", "active", "denied", "ended"] as const;
export type RequestState = (typeof REQUEST_STATES)[number];

/** All that a requester chooses. */
export interface Terms {
  role: string;
  seconds: number;
  reason: string;
  /** Without it, every cluster of the role. */
  cluster?: string;
}

/** Something that happened to a request. */
export interface RequestStep {
  /** By our clock. */
  at: number;
  /** The login of whoever did it, if anyone did. */
  by?: string;
  /** The message that asked for it, so that reading one twice does nothing twice. */
  message?: string;
  reason?: string;
}

export interface AccessRequest extends Terms {
  /** Ours, and never used again. The terms never change, so an approval of the id is an approval of them. */
  id: string;
  login: string;
  /** The key of one of the requester's records. */
  person: string;
  /** A leave or suspension after this time ends the request. */
  asOf: number;
  asked: RequestStep;
  /** Without `by`, the role needed no approver. */
  approved?: RequestStep;
  ended?: RequestStep & { denied?: true };
  /** The state that the audit trail and provision have been told of. */
  announced?: RequestState;
}

/** What a person asked for is not allowed. The message says why. */
export class Refusal extends Error {}

const ANSWER_WITHIN = DAY;
const MOST_OPEN = 10;
// The audit trail keeps them all. These two keep a person's requests within one item of the table.
const MOST_CLOSED = 40;
const CLOSED_KEPT = 7 * DAY;

export function newRequest(
  config: Config,
  person: Person,
  { role, seconds, reason, cluster }: Terms,
  id: string,
  asked: RequestStep,
): AccessRequest {
  const { login = "", records, asOf, block } = person;
  const found = roleNamed(config, role);
  if (!found?.onRequest) throw new Refusal(`There is no role ${role} to request. ${offered(config)}`);
  const { from, approvers, maxHours } = found.onRequest;
  if (block) throw new Refusal(`${login} can have no access: ${blockText(block)}.`);
  if (!eligible(person) || !meetsAny(person, from))
    throw new Refusal(`${login} may not request ${role}. It is for: ${conditionsText(from)}.`);
  if (seconds * 1000 > maxHours * HOUR)
    throw new Refusal(`${role} lasts at most ${maxHours} h. Ask for less.`);
  if (clustersOfRequest(config, { role, cluster }).length === 0) {
    const clusters = clustersOf(config, found).join(", ") || "none";
    throw new Refusal(`${role} gives no access there. Its clusters are: ${clusters}.`);
  }
  const approved = approvers ? undefined : { at: asked.at };
  return { id, login, person: records[0] ?? "", asOf, role, seconds, reason, cluster, asked, approved };
}

function offered({ roles }: Config): string {
  const names = Object.keys(roles).filter((name) => roles[name]?.onRequest);
  return `These can be requested: ${names.join(", ")}.`;
}

/** One person's requests with one more. */
export function withNew(requests: AccessRequest[], added: AccessRequest): AccessRequest[] {
  if (requests.filter(({ ended }) => !ended).length >= MOST_OPEN)
    throw new Refusal(`${added.login} has ${MOST_OPEN} open requests. End one first.`);
  return [...requests, added];
}

/** Drops the old closed requests. */
export function worthKeeping(requests: AccessRequest[], now: number): AccessRequest[] {
  const closed = requests.filter((one) => one.ended && one.announced === stateOf(one));
  const recent = closed.filter(({ ended }) => now - (ended?.at ?? 0) < CLOSED_KEPT).slice(-MOST_CLOSED);
  return requests.filter((one) => !closed.includes(one) || recent.includes(one));
}

/** When an approved request runs out. A lower `maxHours` shortens it, and a higher one never lengthens it. */
export function untilOf(config: Config, { role, seconds, approved }: AccessRequest): number | undefined {
  const most = (roleNamed(config, role)?.onRequest?.maxHours ?? Infinity) * HOUR;
  return approved && approved.at + Math.min(seconds * 1000, Math.round(most));
}

/** A request as it stands now: with its end, if its time is up or its person may no longer have it. */
export function asOfNow(
  config: Config,
  request: AccessRequest,
  person: Person | undefined,
  now: number,
): AccessRequest {
  if (request.ended) return request;
  const deadline = untilOf(config, request) ?? request.asked.at + ANSWER_WITHIN;
  if (deadline <= now) {
    const reason = request.approved ? "its time is up" : "nobody answered within a day";
    return { ...request, ended: { at: deadline, reason } };
  }
  const reason = lapseOf(config, request, person);
  return reason ? { ...request, ended: { at: now, reason } } : request;
}

function lapseOf(config: Config, request: AccessRequest, person: Person | undefined): string | undefined {
  const from = roleNamed(config, request.role)?.onRequest?.from;
  if (!from) return "the role can no longer be requested";
  if (person?.block) return blockText(person.block);
  if (person && Math.max(person.lastBreak, person.inferredBreak) > request.asOf)
    return "it belongs to an earlier period of employment";
  const mayAsk = person && eligible(person) && from.some((one) => metSince(person, one, request.asked.at));
  return mayAsk ? undefined : "the requester may no longer ask for the role";
}

/** Whether a condition has held with no break, so that being added to a group again revives no request. */
function metSince(person: Person, condition: Condition, since: number): boolean {
  const { group, department } = condition;
  const unbroken = (said: ReturnType<History>): boolean =>
    said.slice(said.findLastIndex(({ fact }) => fact.receivedAt <= since) + 1).every(({ gives }) => gives);
  const hasGroup = (view: SourceView, name: string): boolean =>
    view.traits.groups.some((one) => one.member && isGroup(one, name)) && unbroken(aboutGroup(view, name));
  return (
    meetsAny(person, [condition]) &&
    (group === undefined || person.sources.some((view) => hasGroup(view, group))) &&
    (department === undefined ||
      person.sources.some(
        (view) => view.source === person.department?.source && unbroken(aboutDepartment(view, department)),
      ))
  );
}

export function stateOf({ approved, ended }: AccessRequest): RequestState {
  if (ended) return ended.denied ? "denied" : "ended";
  return approved ? "active" : "pending";
}

/** Where a request gives its role. */
export function clustersOfRequest(
  config: Config,
  { role, cluster }: Pick<Terms, "role" | "cluster">,
): string[] {
  const found = roleNamed(config, role);
  return found ? clustersOf(config, found).filter((one) => one === (cluster ?? one)) : [];
}

/** Gives a person the roles of their approved requests, and makes the next end among them a date to act on. */
export function addRequested(config: Config, person: Person, requests: AccessRequest[], now: number): void {
  person.requested = requests.flatMap((stored) => {
    const request = asOfNow(config, stored, person, now);
    const { id, role, reason, approved, ended } = request;
    if (!approved) return [];
    const until = ended?.at ?? untilOf(config, request) ?? now;
    const clusters = clustersOfRequest(config, request);
    return { id, role, clusters, reason, approver: approved.by, from: approved.at, until, active: !ended };
  });
  for (const { active, until } of person.requested)
    if (active) person.nextDate = Math.min(person.nextDate ?? until, until);
}

/** Ended requests count too: one may end while its account is being made, and is not yet in the ledger. */
export const clustersRequested = (config: Config, { requested = [] }: Person, signIn: SignIn): string[] =>
  requested.flatMap(({ role, clusters }) =>
    clusters.filter((cluster) => rolesSigningIn(config, cluster, signIn).includes(role)),
  );

export const DECISIONS = ["approve", "deny", "end"] as const;
export type Decision = (typeof DECISIONS)[number];

export interface Parties {
  /** Whoever is acting. */
  actor: Person;
  requester: Person | undefined;
}

export function isApprover(config: Config, person: Person, { role }: AccessRequest): boolean {
  const approvers = roleNamed(config, role)?.onRequest?.approvers ?? [];
  return eligible(person) && meetsAny(person, approvers);
}

export const isRequester = (person: Person, request: AccessRequest): boolean =>
  person.records.includes(request.person);

/** The request after a person's decision. `step` has our time, and the reason that they gave. */
export function decide(
  config: Config,
  stored: AccessRequest,
  decision: Decision,
  { actor, requester }: Parties,
  step: RequestStep,
): AccessRequest {
  const request = asOfNow(config, stored, requester, step.at);
  const { id, role, approved, ended } = request;
  const isOwn = isRequester(actor, request);
  if (decision !== "end" && (isOwn || (requester && mayBeOneHuman(config, actor, requester))))
    throw new Refusal(`Nobody may ${decision} their own request, under any login. Ask another approver.`);
  if (!isOwn && !isApprover(config, actor, request))
    throw new Refusal(`${actor.login} is not an approver of ${role}.`);
  if (ended) throw new Refusal(`The request ${id} ${ended.denied ? "was denied" : "has ended"}.`);
  const signed = { ...step, by: actor.login };
  if (decision === "end") return { ...request, ended: signed };
  if (approved) throw new Refusal(`The request ${id} is already approved. To take it back, end it.`);
  return decision === "approve"
    ? { ...request, approved: signed }
    : { ...request, ended: { ...signed, denied: true } };
}

/** Two records that no rule joins may still be one human's, such as a second user for administration. */
function mayBeOneHuman(config: Config, a: Person, b: Person): boolean {
  const hr = config.expect?.everyoneIn;
  const tiesOf = (person: Person): string[] => [
    ...person.addresses.flatMap(({ address }) => (isPlaceholder(address) ? [] : address)),
    ...person.logins.map((login) => usernameOf(config, login)),
    ...[...numbersOf(person), (hr && viewIn(person, hr)?.id) || []].flat().map((number) => `#${number}`),
  ];
  return tiesOf(a).some((tie) => tiesOf(b).includes(tie));
}
