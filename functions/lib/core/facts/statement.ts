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

/** A read did not find the person in a group. `emptied` is a group of several that suddenly has nobody. */
export type Inference = "missing" | "emptied";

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
  /** One group joined or left. */
  membership?: Group & { member: boolean; inferred?: Inference };
  /** A SCIM User came with no `groups`, which may mean that the last one went. */
  groupsOmitted?: true;
  /** It comes from a read of the directory, and not from an event. */
  read?: true;
  /** HR's dates: the first instant of employment, and the first instant after it. */
  startAt?: number | null;
  endAt?: number | null;
  effectiveAt?: number | null;
  expiresAt?: number;
  /** A complete roster did not list this record, or its directory no longer finds it. */
  absent?: true;
}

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
