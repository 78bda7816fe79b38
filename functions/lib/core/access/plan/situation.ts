import type { Config } from "#core/environment/config";
import type { Leave, People, Person } from "#core/people/people";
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
  state?: Pick<ClusterState, "enabled" | "isReady">;
  /** The sweep has ordered the withdrawals that no fact calls for. */
  withdraw?: boolean;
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

export interface Plan {
  step: Step;
  why: string;
  person?: Person;
  /** The leave, suspension or revoke that ends the account. */
  leave?: Leave;
  obstacle?: Obstacle;
  /** Why the account would lose access if the sweep ordered it. */
  inferred?: string;
  /** That inference rests on a group of several people that a read suddenly found empty. */
  groupEmptied?: boolean;
  /** What must be true first, whatever is ordered. */
  waitsUntil?: string;
  /** What the account loses, another account of the person's has. So they stay logged in. */
  succeeded?: boolean;
}
