import type { AccountKey } from "#core/access/account";
import type { Order } from "#core/access/orders";
import type { ReviewedAccount } from "#core/access/reviews";
import type { ClusterSurvey } from "#core/access/survey";
import type { BannerReport } from "#core/environment/compliance";
import type { Config } from "#core/environment/config";
import type { DirectoryName } from "#core/environment/directory-keys";
import type { QueueName } from "#core/environment/names";
import type { People } from "#core/people/people";
import type { Person } from "#core/people/person";
import { MINUTE } from "#lib/general/time";
import type { Finding } from "./finding.ts";
import type { Rejection } from "./kinds/system.ts";

/** A removal, an event or an order that has waited this long needs attention. */
export const LONGEST_WAIT = 5 * MINUTE;

/** A schedule whose last run is this many periods old has stopped, and is not merely late. */
export const MISSED_PERIODS = 3;

/** All that `assess` rests on. Where a part could not be read, what the last sweep found in it still stands. */
export interface Snapshot {
  config: Config;
  now: number;
  people: People;
  clusters: ClusterSurvey[];
  /** The last sweep's findings. */
  recorded: Finding[];
  pending: PendingChange[];
  orders: Order[];
  /** What reviewers have decided to remove. */
  reviewRemovals: ReviewedAccount[];
  unreadable: UnreadableItem[];
  sweep: SweepState;
  sources?: SourcesState;
  events?: EventsState;
  passwords?: PasswordReport[];
  banner?: BannerReport;
  /** Since when the oldest notification that SNS has not taken has waited. */
  unsentSince?: number;
  /** From the command: the clusters in its own copy of the environment file. */
  localClusters?: string[];
  /** From the command: what the deployed stack is too old to record. */
  missingFeatures?: string[];
}

/** A removal that a sweep has seen to be due, or a change that has failed. */
export interface PendingChange extends AccountKey {
  since: number;
  failure?: string;
}

export interface UnreadableItem {
  pk: string;
  sk: string;
  reason: string;
}

export interface SweepState {
  /** When the last one finished. */
  at?: number;
  errors: string[];
  /** False until it has indexed what an earlier release stored. Until then, a leaver may be missed. */
  complete: boolean;
}

export interface SourcesState {
  /** Each source that has sent an event or is expected to, and when it last did. */
  heard: { source: string; heardAt?: number }[];
  directories: DirectoryState[];
  /** Those whose records may be about a person with access. */
  lookAlikes(person: Person): Person[];
  /** The ids of dismissed findings. */
  dismissed: ReadonlySet<string>;
}

export interface EventsState {
  /** How many messages each queue has. */
  queues: Record<QueueName, number>;
  /** When the queues were made, which stands for the first deploy. */
  deployedAt: number;
  delayed: DelayedEvent[];
  /** Events were waiting, and intake was watched for so long without finishing any. */
  idleForMs?: number;
  rejected: Rejection[];
}

/** A message on which intake has failed, or which it has received late. */
export interface DelayedEvent {
  id: string;
  receivedAt: number;
  failure?: string;
}

export interface PasswordReport {
  secret: string;
  changedAt: number;
  overdue: boolean;
  /** Why the last rotation failed. */
  failure?: string;
}

/** The group that a role's name or id stands for. */
export interface Binding {
  /** As the role writes it. */
  label: string;
  id: string;
  name: string;
  /** An operator has confirmed that the group was deleted, so it counts as empty. */
  deleted?: true;
}

/** Why a role's name may no longer mean the group that it should. */
export interface GroupDoubt {
  detail: string;
  evidence: string;
  /** `directory sync --rebind` settles it. */
  rebind?: boolean;
}

/** A user with no usable login or no known status. A sync reports them, and concludes nothing about them. */
export interface UnusableUser {
  id: string;
  login?: string;
  reason: string;
}

/** What the last sync of a directory left for the next one, and for `status`. */
export interface DirectoryState {
  source: DirectoryName;
  /** When the last sync began, and the last one with no problem. */
  at: number;
  completeAt?: number;
  problems: string[];
  doubts: GroupDoubt[];
  bindings: Binding[];
  /** For each user with a recent event that the directory has been seen to agree with: its time. */
  caughtUp: [id: string, at: number][];
  /** Users in none of the groups, who are looked up even while this directory keeps them out. */
  followed: string[];
  unusableUsers?: UnusableUser[];
  /** The roles' groups that this directory lacks, and that no roster or event has named. */
  groupsNotFound?: string[];
  /** Those that it lacks, and that another source has named. */
  groupsElsewhere?: string[];
  /** When the provider will stop accepting the key that last signed in. */
  keyExpiresAt?: number;
  /** The logins of people with access whom the directory has never had. */
  unknown?: string[];
}
