import type { Config } from "#core/environment/config";
import type { DirectoryName } from "#core/environment/directory-keys";
import type { Binding } from "#core/findings/snapshot";
import type { OpenDirectory } from "#lib/directories/open-directory";
import { loadPeople } from "#lib/flows/load-people";
import { messageOf } from "#lib/general/error-message";
import type { ReadReport, SyncRequest } from "#lib/lambda/directory-requests";
import { directoryMessage } from "#lib/sources/formats/directory-read";
import { audit, causeNow } from "#lib/stores/audit";
import { readClaims } from "#lib/stores/claims";
import { readDirectoryState, writeDirectoryState } from "#lib/stores/directory-state";
import { readLedger } from "#lib/stores/ledger";
import type { Queues } from "#lib/stores/queues";
import { formerAccountsSince, SHARED } from "#lib/stores/shared-passwords";
import type { SigningKeys } from "#lib/stores/signing-keys";
import type { Table } from "#lib/stores/table";
import { watched } from "#lib/stores/watch-list";
import { doubtTexts, groupReport } from "./fetch-groups.ts";
import { findDifferences, type Known, type Memory, type Outcome } from "./find-differences.ts";

export interface DirectoryServices {
  config: Config;
  table: Table;
  queues: Queues;
  keys: SigningKeys;
  open: OpenDirectory;
  /** When to stop calling the directories, so that there is time to say what happened. */
  deadline: number;
}

const NO_MEMORY: Memory = { bindings: [], caughtUp: [], followed: [] };
const MOST_PROBLEMS = 20;
const MOST_UNUSABLE = 100;
const MOST_UNKNOWN = 1000;

const failed = (error: unknown, memory: Memory): Outcome => ({
  groups: [],
  comparisons: [],
  unknown: [],
  unusableUsers: [],
  groupsNotFound: [],
  problems: [messageOf(error)],
  memory,
});

/** Syncs one directory: sends the differences to intake and notes how it went. It reports a failure, and never throws. */
export async function syncDirectory(
  services: DirectoryServices,
  source: DirectoryName,
  request: SyncRequest,
): Promise<ReadReport> {
  const at = Date.now();
  const outcome = await syncAndSend(services, source, at, request).catch((error) => failed(error, NO_MEMORY));
  const { groups, comparisons, unknown, unusableUsers, problems } = outcome;
  return {
    source,
    at,
    problems: problems.slice(0, MOST_PROBLEMS),
    doubts: doubtTexts(source, groups),
    groups: groups.map(groupReport),
    users: comparisons.length,
    unknown,
    unusableUsers,
    waiting: comparisons.flatMap(({ waits, subject }) =>
      waits ? [subject.person?.login ?? subject.id] : [],
    ),
    statements: comparisons.flatMap(({ statements }) => statements),
  };
}

async function syncAndSend(
  { config, table, queues, open, deadline }: DirectoryServices,
  source: DirectoryName,
  at: number,
  { dryRun, rebind, by }: SyncRequest,
): Promise<Outcome> {
  const before = await readDirectoryState(table, source);
  const { bindings, caughtUp, followed, groupsElsewhere, keyExpiresAt }: Memory = before?.data ?? NO_MEMORY;
  const memory = { bindings, caughtUp, followed, groupsElsewhere, keyExpiresAt };
  const sync = async (): Promise<Outcome> => {
    const directory = await open(source, deadline);
    const outcome = await findDifferences(directory, {
      config,
      known: knownIn(table, config),
      source,
      at,
      memory,
      rebind,
    });
    if (dryRun) return outcome;
    const news = outcome.comparisons.filter(({ statements }) => statements.length > 0);
    await queues.send(
      "events",
      news.map(({ statements }) => ({ body: directoryMessage(statements) })),
    );
    return outcome;
  };
  const outcome = await sync().catch((error) => failed(error, memory));
  if (dryRun) return outcome;

  const state = {
    source,
    at,
    completeAt: outcome.problems.length === 0 ? at : before?.data.completeAt,
    problems: outcome.problems.slice(0, MOST_PROBLEMS),
    doubts: outcome.groups.flatMap(({ doubt }) => doubt ?? []),
    unusableUsers: outcome.unusableUsers.slice(0, MOST_UNUSABLE),
    groupsNotFound: outcome.groupsNotFound,
    unknown: outcome.problems.length === 0 ? outcome.unknown.slice(0, MOST_UNKNOWN) : before?.data.unknown,
    ...outcome.memory,
  };
  // A sync that overlapped this one has said much the same, but may know of a rebinding that this one does not.
  const saved = await writeDirectoryState(table, state, before?.rev);
  if (!rebind) return outcome;
  if (!saved) throw new Error("Another sync ran at the same time, so nothing was rebound. Run it again.");
  for (const why of rebindings(source, bindings, state.bindings)) {
    await audit(table, { at, action: "rebound", why, cause: causeNow("directory sync", by) });
  }
  return outcome;
}

const knownIn =
  (all: Table, config: Config): Known =>
  (onProblem) => {
    const table = all.skipping(({ reason }) => onProblem(reason));
    return {
      people: (wanted) => loadPeople(table, config, wanted, Date.now()),
      async withAccess() {
        const [ledger, claims, former, watching] = await Promise.all([
          readLedger(table),
          readClaims(table),
          SHARED.all(table).then((passwords) => formerAccountsSince(table, passwords)),
          watched(table),
        ]);
        const owners = [
          ...ledger.map(({ holding }) => holding),
          ...[...claims, ...former].map(({ owner }) => owner),
        ];
        return { names: watching.map(({ sk }) => sk), records: owners.map(({ person }) => person) };
      },
    };
  };

function rebindings(source: string, before: Binding[], after: Binding[]): string[] {
  return after.flatMap(({ label, id, deleted }) => {
    const old = before.find((one) => one.label === label);
    if (!old || (old.id === id && old.deleted === deleted)) return [];
    return `${source}: ${label} was the group ${old.id}, and is now ${deleted ? "no group" : id}`;
  });
}
