import type { Clusters } from "#lib/element/service-client";
import type { Queues } from "#lib/stores/queues";
import type { Secrets } from "#lib/stores/secrets";
import type { Table } from "#lib/stores/table";

/** What a function needs in order to work on accounts and their passwords. */
export interface Services {
  table: Table;
  secrets: Secrets;
  clusters: Clusters;
}

/** The same, for a function that also gives provision work. */
export interface QueueingServices extends Services {
  queues: Queues;
}
