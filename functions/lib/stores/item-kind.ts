import * as z from "zod";
import type { Item, Key, KeyRange, Table } from "./table.ts";

export const accountKeySchema = z.object({ cluster: z.string(), username: z.string() });

export const keySchema = z.object({ pk: z.string(), sk: z.string() });

export const dataOf = <Data>(items: Item<Data>[]): Data[] => items.map(({ data }) => data);

/** One kind of stored item: where each is kept, and the shape that it must have when it is read. */
export class ItemKind<Id, Data> {
  readonly schema: z.ZodType<Data>;
  readonly key: (id: Id) => Key;

  constructor(schema: z.ZodType<Data>, key: (id: Id) => Key) {
    this.schema = schema;
    this.key = key;
  }

  async get(table: Table, id: Id): Promise<Item<Data> | undefined> {
    const item = await table.get(this.key(id));
    return item && table.validate([item], this.schema)[0];
  }

  async getMany(table: Table, ids: Id[]): Promise<Item<Data>[]> {
    return table.validate(await table.getMany(ids.map(this.key)), this.schema);
  }

  /** False if `ifRev` is given and the item has changed since. With `null`, it must not exist. */
  put(table: Table, id: Id, data: Data, ifRev?: string | null, rev?: string): Promise<boolean> {
    return table.put(this.key(id), data, ifRev, rev);
  }

  delete(table: Table, id: Id, ifRev?: string): Promise<boolean> {
    return table.delete(this.key(id), ifRev);
  }

  putBatched(table: Table, id: Id, data: Data): Promise<void> {
    return table.putBatched(this.key(id), data);
  }

  deleteBatched(table: Table, id: Id): Promise<void> {
    return table.deleteBatched(this.key(id));
  }
}

/** A kind whose items share a partition, and so can be listed. Kinds that share one differ in `prefix`. */
export class ListedKind<Id, Data> extends ItemKind<Id, Data> {
  readonly #pk: string;
  readonly #prefix: string;

  constructor(
    schema: z.ZodType<Data>,
    { pk, prefix = "", sk }: { pk: string; prefix?: string; sk(id: Id): string },
  ) {
    super(schema, (id) => ({ pk, sk: prefix + sk(id) }));
    this.#pk = pk;
    this.#prefix = prefix;
  }

  /** In key order. A `prefix` goes on from the kind's own. */
  async list(table: Table, { prefix = "", ...range }: KeyRange = {}): Promise<Item<Data>[]> {
    return table.validate(
      await table.query(this.#pk, { ...range, prefix: this.#prefix + prefix }),
      this.schema,
    );
  }

  async all(table: Table): Promise<Data[]> {
    return dataOf(await this.list(table));
  }
}
