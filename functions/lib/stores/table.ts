import { randomUUID } from "node:crypto";
import {
  DeleteItemCommand,
  type DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  ScanCommand,
  UpdateItemCommand,
} from "@aws-sdk/client-dynamodb";
import type * as z from "zod";
import type { UnreadableItem } from "#core/findings/snapshot";
import { parseJson } from "#lib/general/json";
import { BatchCalls, type Raw } from "./batch-calls.ts";

export interface Key {
  pk: string;
  sk: string;
}

export interface Item<Data> extends Key {
  /** Changes with every write. */
  rev: string;
  data: Data;
}

/** Which sort keys to read: those with a `prefix`, or else those `from` one key `to` another. By default, all. */
export interface KeyRange {
  prefix?: string;
  from?: string;
  to?: string;
  /** At most so many items. */
  limit?: number;
}

const VERSION = 1;

const rawKey = ({ pk, sk }: Key): Raw => ({ pk: { S: pk }, sk: { S: sk } });

const encode = (key: Key, data: unknown, rev: string): Raw => ({
  ...rawKey(key),
  v: { N: `${VERSION}` },
  rev: { S: rev },
  data: { S: JSON.stringify(data) },
});

class Unreadable extends Error {
  readonly item: UnreadableItem;

  constructor({ pk, sk }: Key, flaw: string) {
    super(`The item ${pk} ${sk} ${flaw}.`);
    this.item = { pk, sk, reason: this.message };
  }
}

function decode(raw: Raw): Item<unknown> | Unreadable {
  const key = { pk: raw.pk?.S ?? "", sk: raw.sk?.S ?? "" };
  if (Number(raw.v?.N) !== VERSION)
    return new Unreadable(key, `has format version ${raw.v?.N}, which this release cannot read`);
  const data = raw.members?.SS ?? parseJson(raw.data?.S ?? "");
  return data === undefined
    ? new Unreadable(key, "is damaged: its data is not JSON")
    : { ...key, rev: raw.rev?.S ?? "", data };
}

/** The data stays as it was stored, so that the keys of a later release survive. */
function validated<Data>(item: Item<unknown>, schema: z.ZodType<Data>): Item<Data> | Unreadable {
  const [issue] = schema.safeParse(item.data).error?.issues ?? [];
  if (!issue) return item as Item<Data>;
  return new Unreadable(item, `has the wrong shape: ${["data", ...issue.path].join(".")}: ${issue.message}`);
}

const FIELD = "field:";

function fieldsOf(raw: Raw | undefined): Record<string, unknown> {
  if (!raw) return {};
  const fields = Object.entries(raw).filter(([name]) => name.startsWith(FIELD));
  return Object.fromEntries(fields.map(([name, { S = "" }]) => [name.slice(FIELD.length), parseJson(S)]));
}

function keyCondition(pk: string, { prefix, from, to }: KeyRange): object {
  const where = (sk: string, values: Record<string, string> = {}): object => ({
    KeyConditionExpression: `pk = :pk${sk && ` AND ${sk}`}`,
    ExpressionAttributeValues: Object.fromEntries(
      Object.entries({ pk, ...values }).map(([name, S]) => [`:${name}`, { S }]),
    ),
  });
  if (prefix) return where("begins_with(sk, :prefix)", { prefix });
  if (from && to) return where("sk BETWEEN :from AND :to", { from, to });
  if (from) return where("sk >= :from", { from });
  return to ? where("sk <= :to", { to }) : where("");
}

/** With `null`, the item must not exist. */
function expecting(rev: string | null | undefined): object {
  if (rev === undefined) return {};
  if (rev === null) return { ConditionExpression: "attribute_not_exists(pk)" };
  return { ConditionExpression: "rev = :rev", ExpressionAttributeValues: { ":rev": { S: rev } } };
}

async function unlessChanged(write: Promise<unknown>): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (error) {
    if ((error as Error).name === "ConditionalCheckFailedException") return false;
    throw error;
  }
}

/** The table as versioned JSON items. Every read is consistent. Use it through an `ItemKind`. */
export class Table {
  readonly #client: DynamoDBClient;
  readonly #name: string;
  readonly #skipped?: (item: UnreadableItem) => void;
  readonly #batches: BatchCalls;

  constructor(
    client: DynamoDBClient,
    name: string,
    skipped?: (item: UnreadableItem) => void,
    batches: BatchCalls = new BatchCalls(client, name),
  ) {
    this.#client = client;
    this.#name = name;
    this.#skipped = skipped;
    this.#batches = batches;
  }

  /** The same table, whose reads leave out an unreadable item and report it. Never change an account on their word. */
  skipping(skipped: (item: UnreadableItem) => void): Table {
    return new Table(this.#client, this.#name, skipped, this.#batches);
  }

  /** The same table, for items whose absence can only mean less access. It reports to whom it did, if anyone. */
  lenient(): Table {
    return this.#skipped ? this : this.skipping(() => undefined);
  }

  #readable<Data>(results: (Item<Data> | Unreadable)[]): Item<Data>[] {
    return results.flatMap((result) => {
      if (!(result instanceof Unreadable)) return [result];
      if (!this.#skipped) throw result;
      this.#skipped(result.item);
      return [];
    });
  }

  /** Gives items that were read their type. One that fails the schema is unreadable. */
  validate<Data>(items: Item<unknown>[], schema: z.ZodType<Data>): Item<Data>[] {
    return this.#readable(items.map((item) => validated(item, schema)));
  }

  async get(key: Key): Promise<Item<unknown> | undefined> {
    const { Item } = await this.#client.send(
      new GetItemCommand({ TableName: this.#name, Key: rawKey(key), ConsistentRead: true }),
    );
    return Item && this.#readable([decode(Item)])[0];
  }

  /** The items that exist, in any order. */
  async getMany(keys: Key[]): Promise<Item<unknown>[]> {
    return this.#readable((await this.#batches.get(keys.map(rawKey))).map(decode));
  }

  /** A partition in key order. */
  async query(pk: string, range: KeyRange = {}): Promise<Item<unknown>[]> {
    const items: Raw[] = [];
    let start: Raw | undefined;
    do {
      const page = await this.#client.send(
        new QueryCommand({
          TableName: this.#name,
          ...keyCondition(pk, range),
          ConsistentRead: true,
          ExclusiveStartKey: start,
          Limit: range.limit && range.limit - items.length,
        }),
      );
      items.push(...(page.Items ?? []));
      start = page.LastEvaluatedKey;
    } while (start && items.length !== range.limit);
    return this.#readable(items.map(decode));
  }

  /** A partition's highest sort key with a prefix, even if that item is unreadable. */
  async lastKey(pk: string, prefix: string): Promise<string | undefined> {
    const { Items } = await this.#client.send(
      new QueryCommand({
        TableName: this.#name,
        ...keyCondition(pk, { prefix }),
        ConsistentRead: true,
        ProjectionExpression: "sk",
        ScanIndexForward: false,
        Limit: 1,
      }),
    );
    return Items?.[0]?.sk?.S;
  }

  /** Pages of the items whose partition key has a prefix, each with the cursor that resumes after it. */
  async *scan(prefix: string, after?: Key): AsyncGenerator<{ items: Item<unknown>[]; cursor?: Key }> {
    let cursor = after;
    do {
      const { Items = [], LastEvaluatedKey: last } = await this.#client.send(
        new ScanCommand({
          TableName: this.#name,
          FilterExpression: "begins_with(pk, :prefix)",
          ExpressionAttributeValues: { ":prefix": { S: prefix } },
          ConsistentRead: true,
          ExclusiveStartKey: cursor && rawKey(cursor),
        }),
      );
      cursor = last && { pk: last.pk?.S ?? "", sk: last.sk?.S ?? "" };
      yield { items: this.#readable(Items.map(decode)), cursor };
    } while (cursor);
  }

  /** False if `ifRev` is given and the item has changed since. */
  put(key: Key, data: unknown, ifRev?: string | null, rev: string = randomUUID()): Promise<boolean> {
    const Item = encode(key, data, rev);
    return unlessChanged(
      this.#client.send(new PutItemCommand({ TableName: this.#name, Item, ...expecting(ifRev) })),
    );
  }

  delete(key: Key, ifRev?: string): Promise<boolean> {
    return unlessChanged(
      this.#client.send(
        new DeleteItemCommand({ TableName: this.#name, Key: rawKey(key), ...expecting(ifRev) }),
      ),
    );
  }

  /** With no condition, in one call with others made at the same moment. That takes `BatchWriteItem`, which can also delete. */
  putBatched(key: Key, data: unknown): Promise<void> {
    return this.#batches.write({ PutRequest: { Item: encode(key, data, randomUUID()) } });
  }

  deleteBatched(key: Key): Promise<void> {
    return this.#batches.write({ DeleteRequest: { Key: rawKey(key) } });
  }

  /** The fields of an item that several writers share. */
  async fields(key: Key): Promise<Record<string, unknown>> {
    const { Item } = await this.#client.send(
      new GetItemCommand({ TableName: this.#name, Key: rawKey(key), ConsistentRead: true }),
    );
    return fieldsOf(Item);
  }

  /** Sets some fields, and removes those given as undefined. Returns all fields as they were just before. */
  async changeFields(key: Key, changes: Record<string, unknown>): Promise<Record<string, unknown>> {
    const names: Record<string, string> = { "#data": "data" };
    const values: Raw = { ":v": { N: `${VERSION}` }, ":data": { S: "{}" } };
    const set = ["v = :v", "#data = :data"];
    const removed: string[] = [];
    for (const [index, [name, value]] of Object.entries(changes).entries()) {
      names[`#f${index}`] = FIELD + name;
      if (value === undefined) removed.push(`#f${index}`);
      else {
        set.push(`#f${index} = :f${index}`);
        values[`:f${index}`] = { S: JSON.stringify(value) };
      }
    }
    const { Attributes } = await this.#client.send(
      new UpdateItemCommand({
        TableName: this.#name,
        Key: rawKey(key),
        UpdateExpression: `SET ${set.join(", ")}${removed.length > 0 ? ` REMOVE ${removed.join(", ")}` : ""}`,
        ExpressionAttributeNames: names,
        ExpressionAttributeValues: values,
        ReturnValues: "ALL_OLD",
      }),
    );
    return fieldsOf(Attributes);
  }

  /** Adds to an item whose data is a set of strings. */
  async addMember(key: Key, member: string): Promise<void> {
    await this.#client.send(
      new UpdateItemCommand({
        TableName: this.#name,
        Key: rawKey(key),
        UpdateExpression: "SET v = :v ADD members :members",
        ExpressionAttributeValues: { ":v": { N: `${VERSION}` }, ":members": { SS: [member] } },
      }),
    );
  }
}
