/**
 * `active` ends both a leave and a suspension. `resumed` ends only a suspension, and `restored`
 * only a leave.
 */
export type Status = "active" | "left" | "suspended" | "resumed" | "restored";

/** At least one of the two is present. */
export interface Group {
  id?: string;
  name?: string;
}

/**
 * Why a group or a department is taken to have ended, when no source said so of this person. The guard sees these.
 *
 * - `missing`: a sync did not find them in the group.
 * - `emptied`: a sync found a group of several with nobody in it.
 * - `unsynced`: the source is no longer in the environment file, or the group is no longer synced.
 * - `bulk`: one row among many changed it.
 */
export type Inference = "missing" | "emptied" | "unsynced" | "bulk";

/** The `type` of a statement that comes from an HR record. */
export const HR_RECORD = "record";

/**
 * What one entry of a message says about one person. An absent field says nothing. Times are
 * milliseconds since 1970.
 */
export interface Statement {
  source: string;
  /** The person's id in the source. At least one of `id` and `login` is present. */
  id?: string;
  /** Trimmed and lower-cased. */
  login?: string;
  /** The login in the letter case that the source wrote, where that differs. */
  spelling?: string;
  /** The login that this event says was replaced. Like `mail`, it only routes what takes access away. */
  formerLogin?: string;
  /** A mailbox that differs from the login, and that people cannot edit themselves. */
  mail?: string;
  /** The employee number, which is the person's id in HR's source. */
  employeeId?: string;
  /** The person's LDAP name. */
  dn?: string;
  /** The time that the source, or the nearest envelope, gave. It may be wrong. */
  time?: number;
  eventId?: string;
  /** The kind of event in the source's own words, such as `leaver` or `user.lifecycle.suspend`. */
  type: string;
  name?: string;
  department?: string | null;
  status?: Status;
  /** The whole list. */
  groups?: Group[];
  /** One group joined or left. With `added`, an earlier sync saw the group without them. */
  membership?: Group & { member: boolean; inferred?: Inference; added?: true };
  /** A SCIM User came with no `groups`, which may mean that the last one went. */
  groupsOmitted?: true;
  /** It comes from a sync of the directory, and not from an event. */
  read?: true;
  /** It is one of many HR records, which one mistake can make wrong together. */
  bulk?: true;
  /** When an HR record was exported, if it has a `time` of its own, which may be long before. */
  exportedAt?: number;
  /** Why a roster's row about this person could not be used. */
  badRow?: string;
  /** HR's dates: the first instant of employment, and the first instant after it. */
  startAt?: number | null;
  endAt?: number | null;
  effectiveAt?: number | null;
  expiresAt?: number;
  /** A complete roster did not list this record, or its directory no longer finds it. */
  absent?: true;
  /** A complete roster lists this record again. */
  listed?: true;
  /** That roster lacks so many people that it may be cut off. */
  suspect?: true;
}

/** The end date, unless it lies before the start date and so closed an earlier employment. With none, infinity. */
export const endOfEmployment = ({ startAt, endAt }: Pick<Statement, "startAt" | "endAt">): number =>
  typeof endAt === "number" && endAt > (startAt ?? -Infinity) ? endAt : Infinity;

export interface GroupDeletion {
  source: string;
  group: Group & { id: string };
  time?: number;
  eventId?: string;
}

/** How one entry of a message was read. */
export type Reading =
  | { outcome: "applied"; statement: Statement }
  | { outcome: "applied"; deletion: GroupDeletion }
  | { outcome: "irrelevant"; reason: string }
  | { outcome: "rejected"; reason: string };

/** The source of `revoke`. No event may claim it. */
export const OPERATOR = "operator";

const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;

/** `Ana <mailto:Ana@example.com>` is `Ana@example.com`. A list of several addresses is left as it is. */
export function plainAddress(text: string): string {
  const visible = text.replace(INVISIBLE, "").trim();
  const [, bracketed] = /^[^<>]*<([^<>]+)>$/.exec(visible) ?? [];
  return (bracketed ?? visible)
    .trim()
    .replace(/^mailto:\s*/i, "")
    .normalize("NFC");
}

export const normalLogin = (login: string): string => plainAddress(login).toLowerCase().normalize("NFC");
