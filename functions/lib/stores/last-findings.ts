import { isDeepStrictEqual } from "node:util";
import type { Finding } from "#core/access/findings";
import { digest } from "#core/environment/names";
import { mapLimited } from "#lib/general/collections";
import type { Key, Table } from "./table.ts";

const findingKey = ({ cluster, kind, username = "" }: Finding): Key => ({
  pk: "finding",
  sk: `${cluster}#${kind}#${digest(username)}`,
});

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
