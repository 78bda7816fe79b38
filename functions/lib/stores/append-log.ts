// A list to which many functions add at once, and which a reader can follow without missing anything.
//
// Its items are numbered from 1. A writer takes the number after the last that it can read, with a conditional
// write. So item 8 exists only if item 7 does, whatever the writers' clocks say and wherever they crash.
import { randomUUID } from "node:crypto";
import { setTimeout as pause, setImmediate } from "node:timers/promises";
import * as z from "zod";
import { ListedKind } from "./item-kind.ts";
import type { Item, Table } from "./table.ts";

/** An item's number and a place in it, as in `n000000000012.01`. Positions sort as text. */
export const POSITION = /^n\d{12}\.\d\d$/;
export const FIRST_POSITION = "n000000000001.01";

const MOST_IN_AN_ITEM = 25;
/** Of JSON. DynamoDB takes 400 KB in an item, and a character may have three bytes. */
const MOST_CHARACTERS = 100_000;
const MOST_TRIES = 100;

const keyOf = (number: number): string => `n${String(number).padStart(12, "0")}`;
const numberIn = (key: string): number => Number.parseInt(key.slice(1), 10);
const positionAt = (key: string, place: number): string => `${key}.${String(place).padStart(2, "0")}`;
const keyIn = (position: string): string => position.slice(0, -3);

/** Where a reader must stand for `position` to come next. */
export const justBefore = (position: string): string =>
  positionAt(keyIn(position), Number(position.slice(-2)) - 1);

export interface Logged<Value> {
  position: string;
  storedAt: number;
  value: Value;
}

const valuesIn = <Value>(items: Item<{ at: number; values: Value[] }>[]): Logged<Value>[] =>
  items.flatMap(({ sk, data }) =>
    data.values.map((value, index) => ({ position: positionAt(sk, index + 1), storedAt: data.at, value })),
  );

interface Waiting<Value> {
  value: Value;
  resolve(position: string): void;
  reject(error: unknown): void;
}

export class AppendLog<Value> {
  readonly #pk: string;
  readonly #items: ListedKind<string, { at: number; values: Value[] }>;
  readonly #waiting = new WeakMap<Table, Waiting<Value>[]>();

  constructor(pk: string, schema: z.ZodType<Value>) {
    this.#pk = pk;
    const item = z.object({ at: z.number(), values: z.array(schema) });
    this.#items = new ListedKind(item, { pk, sk: (key: string) => key });
  }

  /** Gives the value's position. Values that come together, or during a write, share the next and do not compete. */
  append(table: Table, value: Value): Promise<string> {
    return new Promise((resolve, reject) => {
      const waiting = this.#waiting.get(table);
      if (waiting) waiting.push({ value, resolve, reject });
      else void this.#drain(table, [{ value, resolve, reject }]);
    });
  }

  async #drain(table: Table, waiting: Waiting<Value>[]): Promise<void> {
    this.#waiting.set(table, waiting);
    await setImmediate();
    while (waiting.length > 0) {
      const batch = waiting.splice(0, howManyFit(waiting));
      try {
        const key = await this.#write(
          table,
          batch.map(({ value }) => value),
        );
        for (const [index, { resolve }] of batch.entries()) resolve(positionAt(key, index + 1));
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.#waiting.delete(table);
  }

  async #write(table: Table, values: Value[]): Promise<string> {
    const rev = randomUUID();
    for (let tries = 1; tries <= MOST_TRIES; tries++) {
      const last = (await table.lastKey(this.#pk, "n0")) ?? keyOf(0);
      const key = keyOf(numberIn(last) + 1);
      if (await this.#items.put(table, key, { at: Date.now(), values }, null, rev)) return key;
      // After a lost reply the SDK writes again, and is refused by our own item.
      if ((await table.get(this.#items.key(key)))?.rev === rev) return key;
      await pause(Math.random() * Math.min(50, 5 * tries));
    }
    throw new Error(`Other functions kept writing to ${this.#pk} first.`);
  }

  /** In the order in which they were stored. `limit` counts items, each of which has one value or more. */
  async read(table: Table, after?: string, limit?: number): Promise<Logged<Value>[]> {
    const items = await this.#items.list(table, { from: after && keyIn(after), limit });
    return valuesIn(items).filter(({ position }) => position > (after ?? ""));
  }

  /** The values of every item from one position's to another's, in any order. */
  async between(table: Table, first: string, last: string): Promise<Logged<Value>[]> {
    const length = numberIn(last) - numberIn(first) + 1;
    const keys = Array.from({ length }, (_, index) => keyOf(numberIn(first) + index));
    return valuesIn(await this.#items.getMany(table, keys));
  }

  /** A position that comes after every value so far, and before any later one. */
  async end(table: Table): Promise<string> {
    return positionAt((await table.lastKey(this.#pk, "n0")) ?? keyOf(0), 99);
  }

  /** When the value that comes after a position was stored, if there is one. */
  async nextStoredAt(table: Table, after?: string): Promise<number | undefined> {
    return (await this.read(table, after, 2))[0]?.storedAt;
  }
}

function howManyFit(waiting: Waiting<unknown>[]): number {
  let characters = 0;
  const fitting = waiting.slice(0, MOST_IN_AN_ITEM).filter(({ value }) => {
    characters += JSON.stringify(value).length;
    return characters <= MOST_CHARACTERS;
  });
  return Math.max(1, fitting.length);
}
