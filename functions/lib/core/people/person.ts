import { ofKind } from "#core/facts/facts";
import type { Timeline } from "#core/facts/schedule";
import type { Block, Standing } from "#core/facts/standing";
import { type Membership, sameGroup, type Traits } from "#core/facts/traits";
import { preferring } from "#lib/general/collections";

/** What one source says about a person now. */
export interface SourceView extends Timeline {
  source: string;
  id?: string;
  /** The login under which the source last spoke of them without an id. */
  login?: string;
  standing: Standing;
  traits: Traits;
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

/** A leave, a suspension or a group removal that holds in one source. */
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
  /** Otherwise it is a doubt. */
  applies: boolean;
}

export interface Person {
  /** The keys of the person's records. An account's marker names the first. */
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
  /** False once the login has passed to someone else. */
  holdsLogin: boolean;
  name?: string;
  department?: { source: string; value: string };
  sources: SourceView[];
  block?: Leave;
  /** An operator's revoke holds, even if an earlier leave is the block. */
  revoked: boolean;
  routed: Routed[];
  /** A complete roster left the person out. */
  absent: boolean;
  /** The source of that roster, or the directory that no longer finds them. */
  absentFrom?: string;
  /** The latest leave or suspension, or 0. An account made before it belongs to an earlier stay. */
  lastBreak: number;
  /** Just before the latest properly dated fact. A break up to this time is older than an account made now. */
  asOf: number;
  nextDate?: number;
}

/** The time of the first thing that any source said about a person. */
export const firstHeardOf = ({ sources }: Person): number =>
  Math.min(...sources.flatMap((view) => [...view.facts, ...view.pending]).map((fact) => fact.at));

export const viewIn = (person: Person, source: string): SourceView | undefined =>
  person.sources.find((view) => view.source === source);

/** The leave or suspension that holds in one source. */
export function leaveIn({ source, standing: { block } }: SourceView): Leave | undefined {
  return block && block.reason !== "not-started" ? { ...block, source } : undefined;
}

export function removalsOf(person: Person): Removal[] {
  return person.sources.flatMap((view) => {
    const login = view.id === undefined ? view.login : person.login;
    const leave = leaveIn(view);
    const groups = view.traits.groups.flatMap((group) =>
      group.removedAt === undefined ? [] : [{ view, login, at: group.removedAt, group }],
    );
    return leave ? [{ view, login, at: leave.at, leave }, ...groups] : groups;
  });
}

/** Takes another record's lists for a person's own: each of `groups` that they lack is removed, by the first to lack it. */
export function omittedIn(view: SourceView, groups: Membership[]): Removal[] {
  const lists = ofKind(view.facts, "groups");
  return groups
    .filter(({ member }) => member)
    .flatMap((group) => {
      const first =
        lists[lists.findLastIndex((list) => list.groups.some((one) => sameGroup(one, group))) + 1];
      return first ? [{ view, login: view.login, at: first.at, group }] : [];
    });
}

/** A leave comes before not having started, and the earliest of several stands. */
export const firstBlock = (blocks: Leave[]): Leave | undefined =>
  preferring(blocks, [({ reason }) => reason !== "not-started", ({ at }) => -at])[0];
