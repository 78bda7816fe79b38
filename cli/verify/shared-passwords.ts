import type { SharedPassword } from "#core/access/account";
import { type Knowledge, whoMayKnow } from "#core/access/shared-passwords";
import { isObserved } from "#core/environment/mode";
import { leaveOf } from "#core/people/people";
import { timeText } from "#lib/general/time";
import type { StoredEntry } from "#lib/stores/audit";
import { type Evidence, isOwner, type Judged, type Subject, theirAccounts } from "./evidence.ts";

function knowledgeText({ as, username, until }: Knowledge): string {
  if (until === undefined) return as === "owner" ? "they own it" : `they have the account ${username}`;
  return `they still ${as === "owner" ? "owned it" : `had the account ${username}`} at ${timeText(until)}`;
}

export const managedPasswordChecks = (subject: Subject, evidence: Evidence): Judged[] =>
  evidence.survey.shared.map((password) => ({
    check: "shared-password",
    username: password.username,
    ...judgePassword(subject, evidence, password),
  }));

function judgePassword(
  subject: Subject,
  evidence: Evidence,
  password: SharedPassword,
): Omit<Judged, "check"> {
  const { config, people, person } = subject;
  const { survey, passwordProblems } = evidence;
  const { cluster, username, changed } = password;
  const rotate = isObserved(config, cluster)
    ? undefined
    : ["rotate", username, "--shared", "--cluster", cluster];
  const open = (since: string, action?: string[]): Omit<Judged, "check"> => ({
    result: "open",
    detail: `They may know the password of ${username}, since ${since}.`,
    action,
  });
  if (!changed) return open("its takeover has not finished", rotate);
  const [own] = theirAccounts(subject, survey);
  // Removing the account is the next step, and the rotation follows from that.
  if (own) return open(`they have the account ${own.username}`);
  const lastChange = `last changed at ${timeText(changed.at)}`;
  const reason = whoMayKnow(survey, people, password).find((one) => one.person === person);
  if (reason) {
    const goesOn = reason.until === undefined && !leaveOf(person);
    return open(`${knowledgeText(reason)}, and it ${lastChange}`, goesOn ? undefined : rotate);
  }
  const problem = passwordProblems.get(username);
  if (problem) return { result: "unknown", detail: `${username}: ${problem}`, action: rotate };
  const entry = closingRotation(subject, evidence, password);
  const change = entry ? `was changed at ${timeText(entry.at)}, because ${entry.why}` : lastChange;
  const detail = `The password of ${username} ${change}. They have had no account here since, and the stored password logs in.`;
  return { result: "closed", detail, entry };
}

/** The first rotation after they could last have learnt the password, if they ever could. Later ones are not about them. */
function closingRotation(
  subject: Subject,
  { survey, former, history }: Evidence,
  { id, username }: SharedPassword,
): StoredEntry | undefined {
  const leave = leaveOf(subject.person);
  const claim = survey.others.find(({ account }) => account.clusterAdminID === id)?.account.claim;
  const times = [
    ...former.flatMap((one) => (one.shared && one.id !== id ? [] : one.until)),
    ...(leave && claim && isOwner(subject, claim.owner) ? [leave.at, leave.receivedAt] : []),
  ];
  if (times.length === 0) return undefined;
  const rotations = history.filter((one) => one.action === "rotated" && one.username === username);
  // A password is made after its cause, so one that was under way at the time is passed over.
  return rotations.find(({ cause }) => cause.at >= Math.max(...times)) ?? rotations.at(-1);
}
