import { isDeepStrictEqual } from "node:util";
import { type Finding, findingId } from "#core/access/findings";
import { digest } from "#core/environment/names";
import { mapLimited } from "#lib/general/collections";
import type { Key, Table } from "./table.ts";

/** A cluster has one finding of a kind for each username. Any other is told apart by its id. */
function findingKey(finding: Finding): Key {
  const { cluster, kind, username = "" } = finding;
  return {
    pk: "finding",
    sk: cluster === undefined ? `#${kind}#${findingId(finding)}` : `${cluster}#${kind}#${digest(username)}`,
  };
}

export async function readFindings(table: Table): Promise<Finding[]> {
  return (await table.query<Finding>("finding")).map((item) => item.data);
}

export async function writeFinding(table: Table, finding: Finding): Promise<void> {
  await table.put(findingKey(finding), finding);
}

/** Writes only what differs. */
export async function replaceFindings(table: Table, before: Finding[], after: Finding[]): Promise<void> {
  const index = (findings: Finding[]): Map<string, Finding> =>
    new Map(findings.map((finding) => [findingKey(finding).sk, JSON.parse(JSON.stringify(finding))]));
  const [old, next] = [index(before), index(after)];
  const changed = [...next].filter(([key, finding]) => !isDeepStrictEqual(old.get(key), finding));
  const gone = [...old].filter(([key]) => !next.has(key));
  await mapLimited(changed, 16, ([, finding]) => writeFinding(table, finding));
  await mapLimited(gone, 16, ([, finding]) => table.delete(findingKey(finding)));
}
