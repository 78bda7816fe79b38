import type { Clusters } from "./element/service-client.ts";
import type { Secrets } from "./stores/secrets.ts";
import type { Table } from "./stores/table.ts";

/** What a function needs in order to work on accounts and their passwords. */
export interface Services {
  table: Table;
  secrets: Secrets;
  clusters: Clusters;
}
