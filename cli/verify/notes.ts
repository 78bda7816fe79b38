import { type Account, canMakeAdmins, hasPassword } from "#core/access/account";
import type { OtherAccount } from "#core/access/owners";
import {
  accessText,
  type Check,
  type Evidence,
  isOwner,
  type Judged,
  type Subject,
  theirAccounts,
  tieOf,
} from "./evidence.ts";

/** What we can neither close nor judge. */
export function noteOn(subject: Subject, evidence: Evidence, { account, people }: OtherAccount): Judged[] {
  const { cluster, shared } = evidence.survey;
  const { username, kind, claim, access, clusterAdminID } = account;
  const isSettled = kind === "service" || (claim && !claim.shared) || tieOf(subject, account);
  if (isSettled || shared.some(({ id }) => id === clusterAdminID)) return [];
  const note = (check: Check["check"], detail: string, action?: string[]): Judged[] => [
    { check, result: "note", username, detail: `${username} (${accessText(access)}) ${detail}`, action },
  ];
  if (!claim && kind === "unmanaged" && mayHaveMade(subject, evidence, account)) {
    return note(
      "unclaimed-account",
      "has no owner, and may have appeared while they could make admins. Find out who made it, then claim or remove it.",
      ["revoke", subject.login, "--account", username],
    );
  }
  if (!hasPassword(account)) {
    const isSomeoneElses = !claim && people.length > 0;
    const directory = account.authMethod === "Ldap" ? "LDAP" : "the identity provider";
    return isSomeoneElses
      ? []
      : note("group", `may admit a group. Confirm in ${directory} that they are disabled, or not a member.`);
  }
  if (!claim && kind !== "primary") return [];
  const what = kind === "primary" ? "is the primary admin" : "is a shared account";
  const owned = claim && isOwner(subject, claim.owner) ? ", and they own it" : "";
  const action = claim
    ? ["credential", "manage", username, "--cluster", cluster]
    : ["claim", username, "--cluster", cluster, "--owner", "WHO", "--shared", "--purpose", "TEXT"];
  return note(
    "shared-password",
    `${what}${owned}. Its password is not managed, so change it if they knew it.`,
    action,
  );
}

/** A cluster does not say when an account was made, but it gives IDs in order. */
function mayHaveMade(subject: Subject, { survey, former, history }: Evidence, account: Account): boolean {
  const own = theirAccounts(subject, survey);
  const everHad = history.flatMap(({ access = [], before = [], action }) =>
    action === "rotated" || action === "claimed" ? [] : [...access, ...before],
  );
  if (!own.some(canMakeAdmins) && !canMakeAdmins({ ...account, access: everHad })) return false;
  const periods = [
    ...own.map(({ clusterAdminID: id }) => ({ id, highestId: undefined })),
    ...former.filter(({ shared }) => !shared),
  ];
  // An earlier release noted no IDs when it removed an account.
  if (periods.length === 0) return true;
  const made = account.clusterAdminID;
  return periods.some(({ id, highestId = Infinity }) => id < made && made <= highestId);
}
