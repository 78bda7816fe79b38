// A call to DynamoDB costs far more than an item in it. So reads and writes that are asked for together share one.
import { setTimeout as pause } from "node:timers/promises";
import {
  type AttributeValue,
  BatchGetItemCommand,
  BatchWriteItemCommand,
  DeleteItemCommand,
  type DynamoDBClient,
  PutItemCommand,
  type WriteRequest,
} from "@aws-sdk/client-dynamodb";
import DataLoader from "dataloader";
import { chunks, compareText, mapLimited } from "#lib/general/collections";
import { isolate } from "#lib/general/isolate";

export type Raw = Record<string, AttributeValue>;

// DynamoDB's limits for one call.
const MOST_READS = 100;
const MOST_WRITES = 25;

const idOf = ({ pk, sk }: Raw): string => `${pk?.S}\n${sk?.S}`;

const failed = (_: unknown, error: unknown): Error[] => [error as Error];

/** If a shared call fails, each caller tries alone, so that one's bad key or throttled partition fails no other. */
export class BatchCalls {
  readonly #client: DynamoDBClient;
  readonly #table: string;
  readonly #reads = new DataLoader(
    (lists: readonly Raw[][]) =>
      isolate<Raw[], Raw[] | Error>([...lists], (some) => this.#read(some), failed),
    { cache: false },
  );
  readonly #writes = new DataLoader(
    (writes: readonly WriteRequest[]) =>
      isolate<WriteRequest, null | Error>([...writes], (some) => this.#write(some), failed),
    { cache: false, maxBatchSize: MOST_WRITES },
  );

  constructor(client: DynamoDBClient, table: string) {
    this.#client = client;
    this.#table = table;
  }

  /** The items that exist, in any order. */
  async get(keys: Raw[]): Promise<Raw[]> {
    return keys.length === 0 ? [] : this.#reads.load(keys);
  }

  async write(request: WriteRequest): Promise<void> {
    await this.#writes.load(request);
  }

  /** The items of each list of keys. */
  async #read(lists: Raw[][]): Promise<Raw[][]> {
    const wanted = lists.map((keys) => new Map(keys.map((key) => [idOf(key), key])));
    const distinct = [...new Map(wanted.flatMap((keys) => [...keys]))]
      .sort(([a], [b]) => compareText(a, b))
      .map(([, key]) => key);
    const items = (await mapLimited(chunks(distinct, MOST_READS), 4, (keys) => this.#readOnce(keys))).flat();
    return wanted.map((keys) => items.filter((item) => keys.has(idOf(item))));
  }

  async #readOnce(keys: Raw[], attempt = 0): Promise<Raw[]> {
    const { Responses, UnprocessedKeys } = await this.#client.send(
      new BatchGetItemCommand({ RequestItems: { [this.#table]: { Keys: keys, ConsistentRead: true } } }),
    );
    const items = Responses?.[this.#table] ?? [];
    const rest = UnprocessedKeys?.[this.#table]?.Keys ?? [];
    if (rest.length === 0) return items;
    if (attempt === 8) throw new Error(`DynamoDB left ${rest.length} keys unread.`);
    await pause(10 * 2 ** attempt);
    return [...items, ...(await this.#readOnce(rest, attempt + 1))];
  }

  async #write(writes: WriteRequest[]): Promise<null[]> {
    const [{ PutRequest: put, DeleteRequest: deletion } = {}] = writes;
    const TableName = this.#table;
    if (writes.length > 1) {
      const { UnprocessedItems } = await this.#client.send(
        new BatchWriteItemCommand({ RequestItems: { [TableName]: writes } }),
      );
      // Each is then sent alone, and the SDK retries those while DynamoDB throttles.
      if (UnprocessedItems?.[TableName]?.length) throw new Error("DynamoDB left some items unwritten.");
    } else if (put) await this.#client.send(new PutItemCommand({ TableName, ...put }));
    else await this.#client.send(new DeleteItemCommand({ TableName, Key: deletion?.Key }));
    return writes.map(() => null);
  }
}
