// A FIFO queue gives an account to one function at a time, but work comes by two queues. So each batch takes
// a turn at its cluster. A removal then waits for a creation of the same account that is under way, and for
// nothing else that grants. Turns also keep urgent work from crowding a cluster, or waiting on a silent one.
import { randomUUID } from "node:crypto";
import { setTimeout as pause } from "node:timers/promises";
import type { WorkQueue } from "#core/environment/names";
import { failedWith } from "#lib/element/errors";
import { lastPossibleWrite } from "#lib/general/deadline";
import { messageOf } from "#lib/general/error-message";
import { log } from "#lib/lambda/runtime";
import type { ClusterLine, Health, Line, Turn } from "#lib/stores/cluster-line";

/** With the other queue's two functions, and two connections each, a cluster has 8 requests at most. */
const URGENT_AT_ONCE = 2;
const LONGEST_WAIT_MS = 15_000;
/** A cluster is silent once a list has taken this long, and three times as long as the last one. */
const SILENT_AFTER_MS = 1000;
const SILENT_FOR_MS = 30_000;

const sharesAccount = (a: Turn, b: Turn): boolean => a.accounts.some((one) => b.accounts.includes(one));
const urgentIn = (turns: Turn[]): number => turns.filter(({ queue }) => queue === "urgent.fifo").length;
const isSilent = ({ silentUntil = 0 }: Health): boolean => silentUntil > Date.now();

/** A queue gives out an account's work again only after the function that had it has ended. */
const hasEnded = (other: Turn, mine: Turn): boolean =>
  other.until < Date.now() || (other.queue === mine.queue && sharesAccount(other, mine));

/** Those of `mine`'s accounts that may not be worked on yet. */
function blockedAccounts(mine: Turn, { turns: ahead, health }: Line): string[] {
  const crowded = mine.queue === "urgent.fifo" && urgentIn(ahead) >= (isSilent(health) ? 1 : URGENT_AT_ONCE);
  return mine.accounts.filter((one) => crowded || ahead.some(({ accounts }) => accounts.includes(one)));
}

/** The further back a turn is, and the longer it has waited, the less often it looks at the line. */
function nextLookMs({ turns: ahead }: Line, waitedMs: number): number {
  const placesBack = Math.max(1, urgentIn(ahead) - URGENT_AT_ONCE + 1);
  return Math.min(1000, Math.max(40 * placesBack, waitedMs / 8));
}

export class ClusterTurn {
  readonly #line: ClusterLine;
  #turn: Turn;
  #health: Health = {};
  /** Whether this turn has news of the cluster's health, to store as it ends. */
  #hasNews = false;
  #notes: Promise<void> = Promise.resolve();

  constructor(line: ClusterLine, queue: WorkQueue, accounts: string[]) {
    this.#line = line;
    this.#turn = { id: randomUUID(), queue, accounts, until: lastPossibleWrite() };
  }

  /** Waits for those ahead. Returns the accounts that are still not free, whose work must be put off. */
  async begin(): Promise<string[]> {
    const began = Date.now();
    let line = await this.#join();
    for (;;) {
      this.#health = line.health;
      const blocked = blockedAccounts(this.#turn, line);
      const waited = Date.now() - began;
      if (blocked.length === 0 || isSilent(line.health) || waited > LONGEST_WAIT_MS) return blocked;
      await pause(nextLookMs(line, waited));
      const { turns, health } = await this.#line.read();
      const stays = ({ id, until }: Turn): boolean =>
        until > Date.now() && turns.some((one) => one.id === id);
      line = { turns: line.turns.filter(stays), health };
    }
  }

  /** Returns the line ahead, without the turns of functions that have ended. */
  async #join(): Promise<Line> {
    const { turns, health } = await this.#line.join(this.#turn);
    if (turns.some(({ id }) => id === this.#turn.id)) {
      // The SDK wrote twice, so this shows later turns too, which wait for this one. Go to the back.
      await this.#line.remove([this.#turn]);
      this.#turn = { ...this.#turn, id: randomUUID() };
      return this.#join();
    }
    const ended = turns.filter((other) => hasEnded(other, this.#turn));
    if (ended.length > 0) await this.#line.remove(ended);
    return { turns: turns.filter((other) => !ended.includes(other)), health };
  }

  /** Times the turn's list of admins, and tells the line when the cluster falls silent or answers again. */
  async watch<Result>(listing: Promise<Result>): Promise<Result> {
    const began = Date.now();
    const silent = (): Health => ({ ...this.#health, silentUntil: Date.now() + SILENT_FOR_MS });
    const overdue = Math.max(SILENT_AFTER_MS, 3 * (this.#health.listMs ?? 0));
    const timer = setTimeout(() => this.#learn(silent()), overdue);
    try {
      const result = await listing;
      this.#learn({ listMs: Date.now() - began });
      return result;
    } catch (error) {
      if (failedWith(error, "unreachable")) this.#learn(silent());
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  #learn(health: Health): void {
    const othersMustKnow = isSilent(health) !== isSilent(this.#health);
    this.#health = health;
    this.#hasNews = true;
    if (othersMustKnow) this.#notes = this.#notes.then(() => this.#line.noteHealth(health)).catch(notStored);
  }

  /** Never fails: a turn that stays in the line ends by itself. */
  async end(): Promise<void> {
    await this.#notes;
    await this.#line.remove([this.#turn], this.#hasNews ? this.#health : undefined).catch(notStored);
  }
}

const notStored = (error: unknown): void =>
  log.warn("the cluster's line was not brought up to date", { reason: messageOf(error) });
