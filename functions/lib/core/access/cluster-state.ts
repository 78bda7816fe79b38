import type { Config } from "#core/environment/config";
import { groupBy, unique } from "#lib/general/collections";
import {
  type Account,
  type Admin,
  AUTH_METHODS,
  type Claim,
  classify,
  type LedgerEntry,
  signInOf,
} from "./account.ts";
import { nameKey } from "./account-names.ts";
import type { Due } from "./due.ts";
import { type Enabled, works } from "./sign-in.ts";

/** Why a cluster gave no list of its admins. */
export interface ListingProblem {
  kind: "unreachable" | "not-enrolled" | "unknown-cluster";
  cluster: string;
  detail: string;
}

export type Listing = { admins: Admin[]; enabled?: Enabled } | { problem: ListingProblem };

/** What the table has on one cluster. */
export interface Stored {
  entries: LedgerEntry[];
  claims: Claim[];
}

/** What there is under one username. */
export interface AccountState {
  found?: Account;
  entry?: LedgerEntry;
  /** A claim on an account of this name that has since gone, or become ours. */
  lapsed?: Claim;
}

/** One cluster's list, laid beside the ledger and the claims. With no list, those two stand in for it. */
export class ClusterState {
  readonly admins: Admin[];
  readonly enabled: Enabled;
  readonly #config: Config;
  readonly #byName: Map<string, Admin[]>;
  readonly #entries: Map<string, LedgerEntry>;
  readonly #claims: Map<string, Claim>;

  constructor(config: Config, listing: Listing, stored: Stored) {
    this.admins = "admins" in listing ? listing.admins : assumedAdmins(stored);
    this.enabled = ("admins" in listing && listing.enabled) || {};
    this.#config = config;
    // Whether Element tells letter cases apart is unknown, so we do not.
    this.#byName = groupBy(this.admins, ({ username }) => nameKey(username).toLowerCase());
    this.#entries = new Map(stored.entries.map((entry) => [nameKey(entry.username), entry]));
    this.#claims = new Map(stored.claims.map((claim) => [claim.username, claim]));
  }

  accountOf(admin: Admin): Account {
    const account = classify(this.#config, admin, this.#entries.get(nameKey(admin.username)));
    const claim = this.#claims.get(admin.username);
    return claim?.id === admin.clusterAdminID && account.kind !== "ours" ? { ...account, claim } : account;
  }

  at(username: string): AccountState {
    const entry = this.#entries.get(nameKey(username));
    const alike = this.#byName.get(nameKey(username).toLowerCase()) ?? [];
    const recorded = alike.find(({ clusterAdminID }) => clusterAdminID === entry?.id);
    const exact = alike.find((admin) => admin.username === username);
    const claim = this.#claims.get(username);
    // A claim is on one spelling, so the work for it concerns no other.
    const admin = exact ?? (claim ? undefined : (recorded ?? alike[0]));
    const found = admin && this.accountOf(admin);
    const isAnothers = recorded !== undefined && recorded !== admin;
    return { found, entry: isAnothers ? undefined : entry, lapsed: found?.claim ? undefined : claim };
  }

  /** Whether an account that is due has been made, and its person can sign in with it. */
  isReady({ person, signIn, username }: Due): boolean {
    const holding = username === undefined ? undefined : this.at(username).found?.holding;
    return holding?.login === person.login && signInOf(holding) === signIn && works(this.enabled, signIn);
  }
}

function assumedAdmins({ entries, claims }: Stored): Admin[] {
  const ours = entries.flatMap(({ id, username, holding, ...entry }) => {
    // A change is noted before it is made, so until it has finished the account may still have its earlier access.
    const access = unique([...entry.access, ...(entry.intent?.before ?? [])]);
    return id === undefined ? [] : { id, username, access, authMethod: AUTH_METHODS[signInOf(holding)] };
  });
  const claimed = claims.filter(({ id }) => !ours.some((account) => account.id === id));
  return [...ours, ...claimed].map(({ id, username, access, authMethod }) => ({
    clusterAdminID: id,
    username,
    access,
    attributes: null,
    authMethod,
  }));
}
