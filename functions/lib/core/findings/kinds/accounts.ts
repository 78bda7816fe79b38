// The kinds of finding about a cluster and its accounts.
import type { Account, AccountKey, Claim } from "#core/access/account";
import { covers } from "#core/access/policy";
import type { Person } from "#core/people/person";
import { sameSet } from "#lib/general/collections";
import { timeText } from "#lib/general/time";
import { count } from "#lib/general/words";
import { type Advice, kind, linkCommand, quoted, revokeCommand } from "./kind.ts";

type OnCluster = { cluster: string };
type Owned = AccountKey & { login: string };

const claimFor = (
  { cluster, username }: AccountKey,
  owner: string,
  terms: Pick<Claim, "shared" | "purpose"> = {},
): string[] => [
  ...["claim", username, "--cluster", cluster, "--owner", owner],
  ...(terms.shared ? ["--shared", "--purpose", terms.purpose ?? "TEXT"] : []),
];

const checkCluster = ({ cluster }: OnCluster): Advice[] => [
  ["To test the cluster", ["cluster", "check", cluster]],
];

const list = (access: string[]): string => `[${access.toSorted()}]`;

const CHANGE_BY_HAND = "The cluster is in observe mode, so make the change there by hand, or enforce it.";
const ONCE_ENFORCED = "Once the cluster is enforced";

export const ACCOUNT_KINDS = {
  "removal-overdue": kind<
    AccountKey & {
      login?: string;
      leaver: boolean;
      shrinks: boolean;
      why: string;
      since: number;
      failure?: string;
      observed: boolean;
    }
  >({
    severity: "critical",
    meaning:
      "Access should have ended or shrunk, and the cluster still lists it after a failed try, after five minutes, or in observe mode.",
    runbook: "late-leaver",
    text({ username, login = username, leaver, shrinks, why, since, failure, observed }) {
      const has = shrinks ? "more access than it should" : "an account that should be gone";
      const delay = failure ? `The last try failed: ${failure}` : `It has been due since ${timeText(since)}.`;
      return `${leaver ? "the leaver " : ""}${login} still has ${has} (${why}). ${observed ? CHANGE_BY_HAND : delay}`;
    },
    advice: ({ observed }) => [
      [observed ? ONCE_ENFORCED : "Once the cluster takes changes again", ["sweep"]],
    ],
  }),
  "leaver-account": kind<Owned & { what: string; why: string; observed: boolean }>({
    severity: "critical",
    meaning: "An unmanaged local, LDAP or SSO account matches a leaver's login or its local part.",
    runbook: "late-leaver",
    text: ({ what, login, why, observed }) =>
      `${what} matches ${login}: ${why}${observed ? `. ${CHANGE_BY_HAND}` : ""}`,
    advice: ({ login, observed }) => [
      [observed ? ONCE_ENFORCED : "To remove it", [...revokeCommand(login), "--unmanaged"]],
    ],
  }),
  "shared-password-known": kind<AccountKey & { leavers: string; delay: string }>({
    severity: "critical",
    meaning:
      "A leaver may know a managed shared password, and its rotation has failed or waited five minutes.",
    runbook: "shared-passwords",
    text: ({ username, leavers, delay }) =>
      `The shared password of ${username} has not been rotated, and ${leavers} may know it. ${delay}`,
    advice: () => [["Once the cluster takes changes again", ["sweep"]]],
  }),
  "shared-secret-missing": kind<AccountKey & { secret: string }>({
    severity: "warning",
    meaning: "The secret of a managed shared password has been deleted.",
    runbook: "shared-passwords",
    text: ({ secret }) => `${secret} has been deleted, so nobody can read or rotate this password`,
    advice: ({ cluster, username }) => [
      [
        "To bring the secret back with a new password",
        ["credential", "manage", username, "--cluster", cluster],
      ],
    ],
  }),
  "held-removal": kind<
    AccountKey & {
      reason: string;
      waitsUntil?: string;
      approved?: true;
      swept: boolean;
      limited?: true;
      earlierId?: Person["earlierId"];
    }
  >({
    severity: ({ approved, limited }) => (approved ? "info" : limited ? "critical" : "warning"),
    meaning:
      "The guard holds a loss of access until someone approves it. It is critical for a leaver beyond `guard.leaversPerHour`.",
    runbook: "held-removals",
    text: ({ reason, waitsUntil }) => (waitsUntil ? `${reason}; it also waits until ${waitsUntil}` : reason),
    advice: ({ approved, swept, limited, earlierId }, id) => [
      !swept && !limited && ["First let a sweep record it", ["sweep"]],
      !approved && [
        limited ? "If they have gone (if not, correct the source)" : "If the access should go",
        ["approve", id],
      ],
      !approved &&
        earlierId && [
          "If only their id has changed",
          linkCommand(earlierId.login, earlierId.source, earlierId.id),
        ],
    ],
  }),
  unreachable: kind<OnCluster & { detail: string }>({
    severity: "critical",
    meaning: "The cluster gave no list of its admins, so nothing can be removed there.",
    runbook: "unreachable-cluster",
    text: ({ detail }) => detail,
    advice: () => [["Once it is back", ["sweep"]]],
  }),
  "not-enrolled": kind<OnCluster>({
    severity: "critical",
    meaning: "The cluster has no service account yet, so nothing can be removed there.",
    runbook: "unreachable-cluster",
    text: ({ cluster }) => `${cluster}: not enrolled`,
    advice: ({ cluster }) => [["To make the service account", ["cluster", "enrol", cluster]]],
  }),
  "unknown-cluster": kind<OnCluster & { detail: string }>({
    severity: "critical",
    meaning: "There are managed or claimed accounts on a cluster that the environment file no longer names.",
    runbook: "unreachable-cluster",
    text: ({ detail }) => detail,
    advice: ({ cluster }) => [["If it is gone for good, or has a new name", ["cluster", "forget", cluster]]],
  }),
  "cluster-dropped": kind<OnCluster & { accounts: number }>({
    severity: "warning",
    meaning: "Your copy of the environment file lacks a deployed cluster that has managed accounts.",
    runbook: "unreachable-cluster",
    text: ({ cluster, accounts }) =>
      `this file no longer names ${cluster}, which has ${count(accounts, "managed account")}. Put it back with "retired: true" before you deploy`,
  }),
  "unmanaged-account": kind<AccountKey & { what: string }>({
    severity: "info",
    meaning: "An account that element-access did not make, and that nobody has claimed.",
    runbook: "findings",
    text: ({ what }) => what,
    advice: (account) => [["To say whose it is", claimFor(account, "WHO")]],
  }),
  "new-admin": kind<AccountKey>({
    severity: "warning",
    meaning: "An unclaimed account that can make admins has appeared since the cluster's first sweep.",
    runbook: "findings",
    text: () =>
      "This account can make admins, and is new since the first sweep. Remove it on the cluster, or claim it.",
    advice: (account) => [["To say whose it is", claimFor(account, "WHO")]],
  }),
  "access-raised": kind<Owned & { claim: Claim; access: string[] }>({
    severity: "warning",
    meaning: "A claimed account has more access than when it was claimed.",
    runbook: "findings",
    text: ({ claim, access }) =>
      `it had the access ${list(claim.access)} when it was claimed, and now has ${list(access)}. Lower it on the cluster, or claim it again`,
    advice: ({ claim, login }) => [["If the new access is right", claimFor(claim, login, claim)]],
  }),
  "owner-left": kind<Owned & { claim: Claim; why: string; managed: boolean }>({
    severity: "warning",
    meaning: "The owner of a shared account has gone.",
    runbook: "findings",
    text: ({ login, why, managed }) =>
      `${login} owns this shared account, and has gone (${why})${managed ? "" : ". Change any password that they knew"}`,
    advice: ({ claim }) => [["Then give it a new owner", claimFor(claim, "WHO", claim)]],
  }),
  "owner-without-role": kind<Owned & { claim: Claim }>({
    severity: "warning",
    meaning: "The owner of a claimed account has lost their last role on that cluster.",
    runbook: "findings",
    text: ({ login, claim }) =>
      `${login} owns this account, but no longer has a role here${claim.shared ? "" : ". Remove it on the cluster, or give them a role"}`,
    advice: ({ claim }) => [claim.shared && ["To give it a new owner", claimFor(claim, "WHO", claim)]],
  }),
  "unknown-person": kind<AccountKey & { reason: string; claim?: Claim; owner?: string }>({
    severity: "warning",
    meaning: "The table does not know the owner of a managed or claimed account.",
    runbook: "findings",
    text: ({ reason }) => `${reason}. Send their facts again`,
    advice: ({ claim, owner }) => [
      claim && ["To give it a new owner", claimFor(claim, "WHO", claim)],
      owner !== undefined && ["If they have left", revokeCommand(owner)],
    ],
  }),
  "unverified-access": kind<AccountKey & { reason: string; owner?: string }>({
    severity: "warning",
    meaning: "The facts that earned some access are missing from the table.",
    runbook: "findings",
    text: ({ reason }) => `${reason}. Send them again`,
    advice: ({ owner }) => [owner !== undefined && ["If they have left", revokeCommand(owner)]],
  }),
  "name-taken": kind<
    AccountKey & { login?: string; reason: string; takenBy?: "account" | "person"; observed: boolean }
  >({
    // In observe mode everyone still has the account that they had, and none can be adopted.
    severity: ({ observed, takenBy }) => (observed && takenBy === "account" ? "info" : "warning"),
    meaning: "Someone should have access, but an unmanaged account or another person has the username.",
    runbook: "findings",
    text: ({ reason }) => reason,
    advice: ({ login = "", cluster, takenBy, observed }) => [
      takenBy === "account" && [
        observed ? `${ONCE_ENFORCED}, if it is theirs` : "If it is theirs",
        ["adopt", login, "--cluster", cluster],
      ],
    ],
  }),
  "unusable-name": kind<AccountKey & { reason: string }>({
    severity: "warning",
    meaning: "A username has a colon or is too long, or an LDAP account has no usable DN.",
    runbook: "findings",
    text: ({ reason }) => reason,
  }),
  "write-not-kept": kind<AccountKey & { has: string[]; sent: string[] }>({
    severity: ({ has, sent }) => (covers(sent, has) ? "warning" : "critical"),
    meaning: "The cluster has twice listed other access or attributes than it was sent.",
    runbook: "findings",
    text: ({ has, sent }) =>
      sameSet(has, sent)
        ? "the cluster does not keep the attributes that mark the account as managed"
        : `the cluster keeps the access ${list(has)} when it is sent ${list(sent)}`,
    advice: checkCluster,
  }),
  "idp-off": kind<OnCluster & { text: string }>({
    severity: "warning",
    meaning: "A role signs in through SSO, which is off on that cluster.",
    runbook: "findings",
    text: ({ text }) => text,
    advice: checkCluster,
  }),
  "ldap-off": kind<OnCluster & { text: string }>({
    severity: "warning",
    meaning: "A role signs in through LDAP, which is off on that cluster.",
    runbook: "findings",
    text: ({ text }) => text,
    advice: checkCluster,
  }),
  "review-removal": kind<
    AccountKey & { login?: string; account: Account; reviewer: string; note?: string; at: number }
  >({
    severity: "warning",
    meaning: "A reviewer decided to remove access that is still there.",
    runbook: "findings",
    text({ account, reviewer, note, at }) {
      const wayOut =
        account.kind === "ours" ? "End the role in its source" : "Remove the account on the cluster";
      return `${reviewer} decided on ${timeText(at).slice(0, 10)} to remove this access${note ? ` (${quoted(note)})` : ""}. ${wayOut}`;
    },
    advice: ({ account, login, username }) => [
      account.kind === "ours" && ["To end all of their access", revokeCommand(login ?? username)],
    ],
  }),
};
