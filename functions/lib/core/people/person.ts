// A person: what their matched records add up to.

import { type Fact, numberIn, ofKind } from "#core/facts/facts";
import type { Timeline } from "#core/facts/schedule";
import type { Block, Standing } from "#core/facts/standing";
import type { Membership, Traits } from "#core/facts/traits";
import { preferring, unique } from "#lib/general/collections";
import type { IdRecord } from "./logins.ts";

/** What one source says about a person now. */
export interface SourceView extends Timeline {
  source: string;
  id?: string;
  /** The login under which the source last sent an event about them without an id. */
  login?: string;
  standing: Standing;
  traits: Traits;
  /** The environment file does not list it, so nothing will load or sync it again. */
  unlisted: boolean;
  /** An earlier record of theirs in this source has given way, and all that it gave has ended. */
  succeeded?: boolean;
  /** What it gave before HR passed the login on from `record`, and which therefore does not count. */
  withheld?: { traits: Traits; record: IdRecord };
}

export interface Leave extends Block {
  source: string;
  /** The other address or the employee number by which it reached the person. */
  via?: string;
}

/** A login that a person has had, or another address of theirs. */
export interface Address {
  address: string;
  kind: "login" | "mailbox";
  /** The source that gave it. */
  source: string;
  from: number;
  until: number;
}

/** A leave, a suspension, a revoke or a group removal that holds in one source. */
export interface Removal {
  view: SourceView;
  /** The login that it names, if it has one. */
  login?: string;
  at: number;
  leave?: Leave;
  group?: Membership;
}

/** A removal that names someone else's record, and this person's address or employee number. */
export interface Routed extends Removal {
  via: string;
  /** The person whose record it names. */
  from: Pick<Person, "sources">;
  /** Otherwise it is only a finding. */
  applies: boolean;
  /** The two have one login, and their given names keep them from being one person. */
  conflict?: boolean;
}

/** A role that a person asked for and was given. */
export interface RequestedRole {
  /** The request's id. */
  id: string;
  role: string;
  clusters: string[];
  reason: string;
  /** Absent if the role needs none. */
  approver?: string;
  from: number;
  /** When it ends, or ended. */
  until: number;
  active: boolean;
}

export interface Person {
  /** The keys of the person's records. The first is the one whose login names their accounts. */
  records: string[];
  login?: string;
  /** `login` in the directory's letter case, or else in the first that was stated. */
  spelling?: string;
  /** The LDAP name that a source gave. */
  dn?: string;
  /** Every login that the person has had. */
  logins: string[];
  addresses: Address[];
  /** When the present login was first stated. */
  since: number;
  /** False if the login belongs to someone else. */
  holdsLogin: boolean;
  name?: string;
  department?: { source: string; value: string };
  sources: SourceView[];
  /** The sources whose record only an operator's link makes theirs. */
  linked: string[];
  block?: Leave;
  /** The operator's revoke that holds, even if an earlier leave is the block. */
  revoked?: Leave;
  routed: Routed[];
  /** The rows about them that a roster could not use, and that no usable row has followed. */
  badRows: { source: string; reason: string }[];
  /** Those who have the login that this person holds, and whom no rule or operator has told from them or matched to them. */
  rivals: Person[];
  /** What sources say of someone of their name whose login is their mailbox. */
  underMailbox: SourceView[];
  /** The others who hold a login that this person has or had, and whom no operator has told from them. */
  successors: Person[];
  /** The latest stated leave or suspension, or 0. An account made before it belongs to an earlier employment. */
  lastBreak: number;
  /** The latest revoke, undone or not, or 0. */
  lastRevoke: number;
  /** When a roster last passed their login to a new id with no leave for the old one, or 0. The guard sees this break. */
  inferredBreak: number;
  /** The record that lost the login then. It may be the same person's, under an id that has changed. */
  earlierId?: { login: string; source: string; id: string };
  /** Just before the latest properly dated fact. A break up to this time is older than an account made now. */
  asOf: number;
  nextDate?: number;
  /** No fact gives these. `addRequested` does, from the stored requests. */
  requested?: RequestedRole[];
  /** No fact gives this either. It is stored, and may be about an earlier leave. */
  limitDecision?: LimitDecision;
}

/** What the limit on leavers made of one leave. */
export interface LimitDecision {
  /** The key of one of the person's records. */
  person: string;
  leave: { source: string; at: number; knownAt: number; absence?: true };
  at: number;
  held: boolean;
  /** The clusters where `approve` has ended the hold. */
  releasedOn?: string[];
}

/** What the rules need to know of the environment. */
export interface Settings {
  /** The source whose ids are the employee numbers. */
  hr?: string;
  /** Whether the environment file lists a source or syncs it. */
  isListed(source: string): boolean;
  /** Whether a fact gives a group or a department that some role names. */
  givesRole(fact: Fact): boolean;
  /** By source, the lower-cased ids of its deleted groups. */
  deletedIds: ReadonlyMap<string, ReadonlySet<string>>;
  /** The names of the groups that directories have deleted. */
  deletedNames: { source: string; name: string; at: number }[];
}

export const viewIn = (person: Person, source: string): SourceView | undefined =>
  person.sources.find((view) => view.source === source);

export const factsAbout = ({ sources }: Pick<Person, "sources">): Fact[] =>
  sources.flatMap((view) => [...view.facts, ...view.pending]);

/** Only a roster has told of them there, and that is no longer loaded. */
export const isAbandoned = ({ unlisted, facts }: Pick<SourceView, "unlisted" | "facts">): boolean =>
  unlisted && ofKind(facts, "listed").length > 0;

export const numbersOf = ({ sources }: Person): string[] =>
  unique(sources.flatMap(({ facts }) => numberIn(facts) ?? []));

/** A stated leave comes before an absence, that before not having started, and the earliest of several stands. */
export const firstBlock = (blocks: Leave[]): Leave | undefined =>
  preferring(blocks, [
    ({ reason }) => reason !== "not-started",
    ({ absence }) => !absence,
    ({ absence }) => absence !== "suspect",
    ({ at }) => -at,
  ])[0];
