import { raise } from "#core/access/doubt";
import { doubtsAbout, withThoseAwaited } from "#core/access/doubts";
import { type Heard, silentSource } from "#core/access/expect-doubts";
import { type Finding, findingId } from "#core/access/findings";
import { holdersOf } from "#core/access/holders";
import type { Config } from "#core/environment/config";
import { keyPrefix } from "#core/facts/facts";
import { lookAlikeFiles } from "#core/people/filing";
import type { Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import { dismissedAmong } from "#lib/stores/dismissals";
import { readHeard } from "#lib/stores/heard";
import { readRecords } from "#lib/stores/records";
import type { Table } from "#lib/stores/table";
import { directoryFindings, lastReads } from "./directory-health.ts";
import { loadPeople } from "./load-people.ts";
import { reviewFindings } from "./review-findings.ts";
import type { SurveyedClusters } from "./survey-clusters.ts";

export interface Doubts {
  /** The findings that no one cluster's listing shows: about a person, a source or a reviewer's decision. */
  doubts: Finding[];
  /** Each source that has spoken or is expected to, and when it last did. */
  sources: Heard[];
}

export async function findDoubts(
  config: Config,
  table: Table,
  { people, clusters }: SurveyedClusters,
): Promise<Doubts> {
  const now = Date.now();
  const holders = withThoseAwaited(config, people, holdersOf(clusters));
  const [alike, sources, directories, reviews] = await Promise.all([
    loadLookAlikes(config, table, holders, now),
    lastHeard(config, table),
    directoryFindings(config, table, now),
    reviewFindings(table, clusters),
  ]);
  const raised = [
    ...doubtsAbout(config, people, holders, (holder) => [
      ...people.byName(holder.login ?? ""),
      ...alike(holder),
    ]),
    ...sources.flatMap((heard) => silentSource(config, heard, now)).map((doubt) => raise(doubt)),
  ];
  const dismissed = await dismissedAmong(table, raised.map(findingId));
  const open = raised.filter((finding) => !dismissed.includes(findingId(finding)));
  return { doubts: [...open, ...directories, ...reviews], sources };
}

/** The people who are filed under a holder's id or name. */
async function loadLookAlikes(
  config: Config,
  table: Table,
  holders: Person[],
  now: number,
): Promise<(holder: Person) => Person[]> {
  const files = holders.map(lookAlikeFiles).flatMap(({ byId, byName }) => [...byId, ...byName]);
  const { listed } = await readRecords(table, { files });
  const keysIn = (some: string[]): string[] => some.flatMap((file) => listed.get(file) ?? []);
  const keysFor = (holder: Person): string[] => {
    const { byId, byName } = lookAlikeFiles(holder);
    // A namesake in a source that knows the holder is someone else, and is not even read.
    const known = holder.sources.map(({ source }) => keyPrefix(source));
    return [
      ...keysIn(byId),
      ...keysIn(byName).filter((key) => !known.some((prefix) => key.startsWith(prefix))),
    ];
  };
  const found = await loadPeople(table, config, { records: holders.flatMap(keysFor) }, now);
  return (holder) => unique(keysFor(holder).flatMap((key) => found.byRecord(key) ?? []));
}

/** A directory that was read in full has spoken, even with nothing new to say. */
async function lastHeard(config: Config, table: Table): Promise<Heard[]> {
  const heard = (await Promise.all([readHeard(table), config.directories ? lastReads(table) : []])).flat();
  const expected = [
    ...Object.keys(config.expect?.newsWithinHours ?? {}),
    config.expect?.everyoneIn ?? [],
  ].flat();
  return unique([...heard.map(({ source }) => source), ...expected])
    .sort()
    .map((source) => {
      const times = heard.filter((one) => one.source === source).map(({ at }) => at);
      return { source, heardAt: times.length > 0 ? Math.max(...times) : undefined };
    });
}
