import { randomUUID } from "node:crypto";
import {
  type Account,
  type Cause,
  type Intent,
  inLedger,
  isStuck,
  type LedgerEntry,
  listedState,
  setsPassword,
} from "#core/access/account";
import type { Target } from "#core/access/plan";
import { covers } from "#core/access/policy";
import type { Work } from "#core/access/work";
import { secretName } from "#core/environment/names";
import { blockText, type Leave } from "#core/people/people";
import type { ElementClient } from "#lib/element/client";
import { sameSet } from "#lib/general/collections";
import { config, log, metric } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { type AuditEntry, audit } from "#lib/stores/audit";
import { withLease } from "#lib/stores/lease";
import { deleteEntry, writeEntry } from "#lib/stores/ledger";

// A secret holds about 100 versions, so a cluster that refuses everything must not get one per attempt.
const NEW_PASSWORDS = 5;

/** The writes for one account, each in an order that a crash at any point cannot spoil. */
export class AccountChanges {
  readonly #services: Services;
  readonly #place: { cluster: string; username: string };
  readonly #cause: Cause;
  readonly #why: string;

  constructor(services: Services, { cluster, username, cause }: Work, why: string) {
    this.#services = services;
    this.#place = { cluster, username };
    this.#cause = cause;
    this.#why = why;
  }

  get #cluster(): ElementClient {
    return this.#services.clusters(this.#place.cluster);
  }

  #intent(action: Intent["action"], before?: string[]): Intent {
    return { action, token: randomUUID(), at: Date.now(), why: this.#why, cause: this.#cause, before };
  }

  /** `begun` is an earlier attempt, whose password is used again: its write may yet land. */
  async create({ access, attributes, holding }: Target, begun?: LedgerEntry, refused = false): Promise<void> {
    const { table, secrets } = this.#services;
    const sameStay = begun?.holding.person === holding.person && begun.holding.asOf === holding.asOf;
    let intent = (sameStay && begun.intent) || this.#intent("created");
    const refusals = intent.refusals ?? 0;
    if (refused && refusals < NEW_PASSWORDS)
      intent = { ...intent, token: randomUUID(), refusals: refusals + 1 };
    const entry = { ...this.#place, access, holding, intent };
    await writeEntry(table, entry);
    // The secret comes first: a crash must never leave an account whose password nobody holds.
    const password = await secrets.issue(this.#place, intent.token, holding.login);
    await secrets.schedule(this.#place);
    const { username } = this.#place;
    const id = await this.#cluster.addAdmin({
      username,
      password,
      access,
      attributes,
      acceptEula: config.acceptEula,
    });
    await this.#recordIntent(entry, intent);
    await this.#finish({ ...entry, id, issuedAt: Date.now() }, intent);
  }

  /** Also finishes whatever an earlier attempt left half done. */
  async update(
    found: Account,
    entry: LedgerEntry | undefined,
    step: { do: string; id: number; target: Target },
    checkSecret: boolean,
  ): Promise<void> {
    const { table, secrets } = this.#services;
    const { id, target } = step;
    const { access, attributes, holding } = target;
    const mine = entry && (entry.id ?? id) === id ? entry : undefined;
    let intent = mine?.intent;
    if (step.do === "adopt") intent = this.#intent("adopted", found.access);
    else if (!setsPassword(intent) && checkSecret && !(await secrets.read(this.#place))?.password) {
      intent = {
        ...this.#intent("password-reset", intent?.before ?? found.access),
        why: "the secret was missing",
      };
    } else if (!intent && !sameSet(found.access, access)) {
      const byHand = mine && sameSet(mine.access, access);
      intent = {
        ...this.#intent("changed", found.access),
        ...(byHand && { why: "the access was edited by hand" }),
      };
    }
    const onlyRepairs = step.do === "update" && !setsPassword(intent) && inLedger(mine, id, target);
    if (onlyRepairs && isStuck(mine, found, target)) return;
    const next: LedgerEntry = { ...this.#place, id, access, holding, issuedAt: mine?.issuedAt };
    if (intent && intent !== mine?.intent) await writeEntry(table, { ...next, intent });

    if (step.do !== "keep") await this.#cluster.modifyAdmin(id, { access, attributes });
    // We wrote all this before. If writing it again changes nothing, the difference is the cluster's doing.
    if (onlyRepairs && (await this.#isUnchanged(found)))
      return writeEntry(table, { ...next, stuckAt: listedState(found) });
    if (intent && setsPassword(intent)) {
      await this.#setPassword(id, intent, holding.login);
      next.issuedAt = Date.now();
    }
    // The change is made, so it is audited even while ending sessions fails.
    if (intent) await this.#recordIntent(next, intent);
    // A web login keeps the rights that it began with, and outlives a new password.
    const demoted = !covers(access, [...found.access, ...(intent?.before ?? [])]);
    if (demoted || intent?.action === "adopted") await this.#cluster.endSessions(id);
    if (intent) await this.#finish(next, intent);
    else if (!inLedger(entry, id, target) || entry?.stuckAt) await writeEntry(table, next);
  }

  async #isUnchanged(before: Account): Promise<boolean> {
    const admins = await this.#cluster.listAdmins();
    const now = admins.find(({ clusterAdminID }) => clusterAdminID === before.clusterAdminID);
    return now !== undefined && listedState(now) === listedState(before);
  }

  #setPassword(id: number, { token, action }: Intent, owner: string): Promise<void> {
    const { table, secrets } = this.#services;
    return withLease(table, secretName(config, this.#place), token, async () => {
      const password = await secrets.issue(this.#place, token, owner);
      const set =
        action === "created" && (await this.#cluster.accepts({ username: this.#place.username, password }));
      if (!set) await this.#cluster.modifyAdmin(id, { password });
      if (!(await secrets.describe(this.#place))?.everyDays) await secrets.schedule(this.#place);
    });
  }

  #recordIntent({ holding, access }: LedgerEntry, intent: Intent): Promise<void> {
    const { action, before, why, cause } = intent;
    return this.#record({ action, login: holding.login, before, access, why, cause }, intent);
  }

  async #finish(entry: LedgerEntry, { action }: Intent): Promise<void> {
    await writeEntry(this.#services.table, { ...entry, intent: undefined });
    metric(action === "created" ? "AccountsCreated" : "AccountsChanged");
  }

  async remove(found: Account, leave: Leave | undefined): Promise<void> {
    await this.#cluster.removeAdmin(found.clusterAdminID);
    await this.#removed({ login: found.holding?.login, before: found.access, why: this.#why }, leave);
  }

  /** Clears up after an account that is no longer there. */
  async close(entry: LedgerEntry | undefined, leave: Leave | undefined): Promise<void> {
    const why = leave ? blockText(leave) : "the account was no longer there";
    if (entry) await this.#removed({ login: entry.holding.login, before: entry.access, why }, leave);
    else await this.#services.secrets.delete(this.#place);
  }

  async #removed(
    what: Pick<AuditEntry, "login" | "before" | "why">,
    leave: Leave | undefined,
  ): Promise<void> {
    const { table, secrets } = this.#services;
    const cause = leave ? causeOfLeave(leave, this.#cause) : this.#cause;
    await Promise.all([
      secrets.delete(this.#place),
      this.#record({ action: "removed", ...what, cause, leaver: leave && true }),
    ]);
    // The entry goes last, since it is how a retry knows that there is something left to do.
    await deleteEntry(table, this.#place);
    metric("AccountsRemoved");
    if (leave) metric("RemovalSeconds", (Date.now() - Math.max(leave.at, leave.receivedAt)) / 1000);
  }

  async removeUnmanaged(
    { id, login }: { id: number; login: string },
    found: Account | undefined,
  ): Promise<void> {
    if (found) await this.#cluster.removeAdmin(id);
    const once = { at: this.#cause.at, token: `${this.#place.cluster}#${id}` };
    await this.#record(
      { action: "removed", login, before: found?.access, why: this.#why, cause: this.#cause, leaver: true },
      once,
    );
  }

  async forget(entry: LedgerEntry): Promise<void> {
    await this.#services.secrets.delete(this.#place);
    await this.#record({
      action: "forgotten",
      login: entry.holding.login,
      why: this.#why,
      cause: this.#cause,
    });
    await deleteEntry(this.#services.table, this.#place);
  }

  async #record(change: Omit<AuditEntry, "at">, once?: { at: number; token: string }): Promise<void> {
    log.info(`account ${change.action}`, { ...this.#place, ...change });
    await audit(this.#services.table, { at: Date.now(), ...this.#place, ...change }, once);
  }
}

/** A leave is the cause of its removal, even when it was a sweep or a later event that queued the work. */
function causeOfLeave({ reason, source, eventId, at, receivedAt }: Leave, queued: Cause): Cause {
  const itself = queued.source === source && queued.at === at;
  return itself ? { ...queued, receivedAt } : { type: reason, source, eventId, at, receivedAt };
}
