import type { FirstAdmin } from "#core/access/others";
import type { Table } from "./table.ts";

const PREFIX = "first-admins#";

/** For each cluster that has been swept, who could make admins at that first sweep. */
export async function readFirstAdmins(table: Table): Promise<Map<string, FirstAdmin[]>> {
  const items = await table.query<FirstAdmin[]>("state", { prefix: PREFIX });
  return new Map(items.map(({ sk, data }) => [sk.slice(PREFIX.length), data]));
}

/** Only the first write for a cluster counts. */
export async function writeFirstAdmins(table: Table, cluster: string, admins: FirstAdmin[]): Promise<void> {
  await table.put({ pk: "state", sk: PREFIX + cluster }, admins, null);
}
