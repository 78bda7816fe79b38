import * as z from "zod";
import { WORK_QUEUES, type WorkQueue } from "#core/environment/names";
import type { Key, Table } from "./table.ts";

/** One batch of work at one cluster, waiting or under way. */
export interface Turn {
  id: string;
  queue: WorkQueue;
  /** A digest for each account. */
  accounts: string[];
  /** Its function has ended by then, even if it crashed. */
  until: number;
}

/** What the last turn saw of the cluster. */
export interface Health {
  /** How long it last took to list its admins. */
  listMs?: number;
  silentUntil?: number;
}

export interface Line {
  turns: Turn[];
  health: Health;
}

const turnSchema: z.ZodType<Turn> = z.object({
  id: z.string(),
  queue: z.enum(WORK_QUEUES),
  accounts: z.array(z.string()),
  until: z.number(),
});
const healthSchema: z.ZodType<Health> = z.object({
  listMs: z.number().optional(),
  silentUntil: z.number().optional(),
});

/** A field that fails its schema is left out, since it would otherwise stop all work at the cluster. */
const lineOf = ({ health, ...turns }: Record<string, unknown>): Line => ({
  turns: Object.values(turns).flatMap((turn) => turnSchema.safeParse(turn).data ?? []),
  health: healthSchema.safeParse(health).data ?? {},
});

/** The turns at one cluster. They share an item, so one write both joins the line and shows who is ahead. */
export class ClusterLine {
  readonly #table: Table;
  readonly #key: Key;

  constructor(table: Table, cluster: string) {
    this.#table = table;
    this.#key = { pk: `line#${cluster}`, sk: "-" };
  }

  async read(): Promise<Line> {
    return lineOf(await this.#table.fields(this.#key));
  }

  /** Returns the line as it was just before. */
  async join(turn: Turn): Promise<Line> {
    return lineOf(await this.#table.changeFields(this.#key, { [turn.id]: turn }));
  }

  async remove(turns: Turn[], health?: Health): Promise<void> {
    const removals = Object.fromEntries(turns.map(({ id }) => [id, undefined]));
    await this.#table.changeFields(this.#key, { ...removals, ...(health && { health }) });
  }

  async noteHealth(health: Health): Promise<void> {
    await this.#table.changeFields(this.#key, { health });
  }
}
