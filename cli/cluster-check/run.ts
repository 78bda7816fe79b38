import { failedWith } from "#lib/element/errors";
import { messageOf } from "#lib/general/error-message";
import { ACCOUNT_CHECKS } from "./account-checks.ts";
import type { Check } from "./assumption.ts";
import { BANNER_WRITES, READ_BANNER } from "./banner-checks.ts";
import { NotTried } from "./ensure.ts";
import { primaryPasswordCheck } from "./primary-check.ts";
import { PROTOCOL_CHECKS } from "./protocol-checks.ts";
import { SESSION_CHECKS } from "./session-checks.ts";
import { signInChecks } from "./sign-in-checks.ts";
import type { Trial } from "./trial.ts";

export interface Outcome {
  id: string;
  about: string;
  /** `differs` is harmless. `fails` is not: element-access relies on that, or the check could not finish. */
  result: "holds" | "differs" | "fails" | "learned" | "not tried";
  detail?: string;
}

/** Assumptions that no harmless call can test. */
const UNTESTABLE = [
  [
    "primary-protected",
    "The primary admin cannot be removed or demoted",
    "a cluster that allowed it would be harmed",
  ],
  ["ldap-idp", "LDAP and SSO accounts let the right person in", "it needs their login, in a browser"],
  ["upgrade", "An upgrading cluster answers null, or an xDB error", "it needs an upgrade"],
  ["limits", "A cluster holds 5,000 admins, and serves 16 calls at once", "it would load the cluster"],
] as const;

const CLEAN_UP: Check[] = [
  {
    id: "accounts-removed",
    about: "The throwaway accounts are gone",
    kind: "vital",
    run: (trial) => trial.removeAccounts(),
  },
  {
    id: "banner-restored",
    about: "The banner is as it was",
    kind: "vital",
    run: (trial) => trial.restoreBanner(),
  },
];

/** The checks that run only when they are asked for. */
export interface Asked {
  banner?: boolean;
  /** Gets the primary admin's present password. */
  primaryPassword?(username: string): Promise<string>;
}

/** Runs the checks until `stop` or an outage, and cleans up whatever happens. */
export async function runChecks(
  trial: Trial,
  { banner: withBanner, primaryPassword }: Asked,
  stop: AbortSignal,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  let lost = false;

  async function make({ id, about, kind, run }: Check): Promise<Outcome> {
    try {
      const detail = (await run(trial)) ?? undefined;
      return { id, about, result: kind === "question" ? "learned" : "holds", detail };
    } catch (error) {
      // After a write with no answer, what the throwaway holds is unknown too.
      const outage = failedWith(error, "unreachable", "certificate", "unknown-outcome");
      lost ||= outage;
      const result =
        error instanceof NotTried ? "not tried" : outage || kind === "vital" ? "fails" : "differs";
      return { id, about, result, detail: messageOf(error) };
    }
  }
  function obstacle(check: Check): string | undefined {
    if (!withBanner && BANNER_WRITES.includes(check)) return "it needs --banner";
    if (stop.aborted) return "interrupted";
    if (lost) return "the cluster stopped answering";
    const cannotRemove = outcomes.some(({ id, result }) => id === "remove" && result === "fails");
    return cannotRemove && /-add$|^primary-password$/.test(check.id)
      ? "the account might not be removed again"
      : undefined;
  }

  const signIn = [...signInChecks(trial.config, trial.cluster), ...SESSION_CHECKS];
  const rest = [primaryPasswordCheck(primaryPassword), READ_BANNER, ...BANNER_WRITES];
  for (const check of [...PROTOCOL_CHECKS, ...ACCOUNT_CHECKS, ...signIn, ...rest]) {
    const detail = obstacle(check);
    outcomes.push(
      detail ? { id: check.id, about: check.about, result: "not tried", detail } : await make(check),
    );
  }
  for (const [id, about, detail] of UNTESTABLE) outcomes.push({ id, about, result: "not tried", detail });
  await trial.reconnect();
  for (const step of withBanner ? CLEAN_UP : CLEAN_UP.slice(0, 1)) outcomes.push(await make(step));
  return outcomes;
}
