import { type AccessRequest, asOfNow, clustersOfRequest, stateOf, untilOf } from "#core/access/requests";
import type { Config } from "#core/environment/config";
import { isObserved } from "#core/environment/mode";
import { unique } from "#lib/general/collections";
import { timeText } from "#lib/general/time";
import type { RequestRow } from "#lib/stores/mailbox";
import type { Table } from "#lib/stores/table";
import { loadPeople } from "./load-people.ts";

/** Some requests as they stand now, oldest first. */
export async function requestRows(
  config: Config,
  table: Table,
  requests: AccessRequest[],
): Promise<RequestRow[]> {
  const now = Date.now();
  const records = unique(requests.flatMap(({ person, ended }) => (ended ? [] : person)));
  const people = await loadPeople(table, config, { records }, now);
  return requests
    .toSorted((a, b) => a.asked.at - b.asked.at)
    .map((request) => rowOf(config, asOfNow(config, request, people.byRecord(request.person), now)));
}

function rowOf(config: Config, request: AccessRequest): RequestRow {
  const { id, login, role, seconds, reason, asked, approved, ended } = request;
  const clusters = clustersOfRequest(config, request);
  const until = approved && (ended?.at ?? untilOf(config, request));
  return {
    id,
    login,
    role,
    state: stateOf(request),
    until: until === undefined ? null : new Date(until).toISOString(),
    seconds,
    clusters,
    observed: clusters.filter((cluster) => isObserved(config, cluster)),
    reason,
    requested: timeText(asked.at),
    approver: approved?.by,
    endedBy: ended?.by,
    endReason: ended?.reason,
  };
}
