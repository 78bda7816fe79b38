import type { Config } from "#core/environment/config";
import { digest } from "#core/environment/names";
import { blockText, type Leave, type People, type Person } from "#core/people/people";
import type { Account } from "../account.ts";
import type { ClusterState } from "../cluster-state.ts";
import type { Target } from "../due.ts";

/** All that the plan for one account rests on. */
export interface Situation {
  config: Config;
  cluster: string;
  username: string;
  people: People;
  /** Who may be due this account, besides those whom the username spells out. A DN spells out nobody. */
  logins?: string[];
  found?: Account;
  /** The rest of the cluster. Without it, nothing that waits for another account goes ahead. */
  state?: Pick<ClusterState, "enabled" | "isReady"> | ClusterState;
  /** The inferred losses that the sweep or `approve` has ordered. True is all of them. */
  withdraw?: boolean | ((loss: Loss) => boolean);
  /** An operator has asked us to take over the account. */
  adopt?: boolean;
}

export type Step =
  | { do: "nothing" }
  | { do: "create"; target: Target }
  | { do: "keep" | "update" | "adopt" | "replace"; id: number; target: Target }
  | { do: "remove"; id: number };

export const NOTHING: Step = { do: "nothing" };

/** Why an account cannot be made to match the policy. */
export interface Obstacle {
  kind: "name-taken" | "unusable-name" | "unknown-person" | "unverified-access";
  login?: string;
  reason: string;
  /** The name belongs to an unmanaged account, or to another person. */
  takenBy?: "account" | "person";
}

/** A loss of access that nobody stated for the person. It waits for the sweep, whose guard may hold it. */
export interface Loss {
  why: string;
  /** Stays the same for as long as its cause does. An order or an approval covers only the losses that it names. */
  id: string;
  /** The guard holds it, however few such losses there are. */
  needsApproval?: boolean;
  /** The limit on leavers holds it, although a source may have stated it. Only an operator can order it. */
  limited?: true;
}

/** `cause` tells it from another loss with the same wording. */
export const lossOf = (why: string, cause: unknown = "", needsApproval = false): Loss => ({
  why,
  id: digest(JSON.stringify([why, cause])).slice(0, 10),
  needsApproval,
});

export const lossByLeave = (leave: Leave): Loss =>
  lossOf(blockText(leave), leave.at, leave.absence === "suspect");

export const isOrdered = ({ withdraw }: Situation, loss: Loss): boolean =>
  typeof withdraw === "function" ? withdraw(loss) : withdraw === true;

/** A plan that would also end the whole account, if that loss were ordered. */
export const awaiting = (plan: Plan, loss: Loss): Plan => ({
  ...plan,
  inferred: loss.why,
  losses: [loss, ...(plan.losses ?? [])],
});

export interface Plan {
  step: Step;
  why: string;
  person?: Person;
  /** The leave, suspension or revoke that ends the account. */
  leave?: Leave;
  obstacle?: Obstacle;
  /** Why the account would lose access if the sweep ordered it. */
  inferred?: string;
  losses?: Loss[];
  /** The limit on leavers holds the account. */
  limited?: true;
  /** A held leave has been corrected, so the account stays, and is to be stored with this `asOf`. */
  correctedAsOf?: number;
  /** What must be true first, whatever is ordered. */
  waitsUntil?: string;
  /** What the account loses, another account of the person's has. So they stay logged in. */
  succeeded?: boolean;
}
