import type { ClusterSurvey } from "#core/access/survey";
import { absenceIn } from "#core/facts/standing";
import { blockText, leaveOf, type People, type Person } from "#core/people/people";
import { groupBy } from "#lib/general/collections";
import type { AuditEntry } from "#lib/stores/audit";
import { when } from "../terminal/output.ts";

/** One account of someone who left. */
export interface LeaverRow {
  login?: string;
  cluster?: string;
  username?: string;
  reason: string;
  left: string;
  /** Absent while the account is still there. */
  removed?: string;
  secondsFromEvent?: number;
  secondsFromReceipt?: number;
  /** It went later than the target after the leave, or is still there and overdue. */
  late: boolean;
}

/** One leave, which is over when the last of its accounts goes. */
export interface Revocation {
  login?: string;
  reason: string;
  left: string;
  accounts: LeaverRow[];
  open: boolean;
  /** From the leave to the last removal, or to now. */
  seconds: number;
  late: boolean;
}

/** Why and when someone went: a leave, or their absence from a list that has everyone. */
interface Departure {
  reason: string;
  at: number;
  receivedAt: number;
}

type Whose = Pick<LeaverRow, "login" | "cluster" | "username">;
export interface Clock {
  now: number;
  targetSeconds: number;
}

const secondsBetween = (from: number, to: number): number => Math.max(0, to - from) / 1000;

const earliest = (departures: Departure[]): Departure | undefined =>
  departures.toSorted((a, b) => a.at - b.at)[0];

/** The lists that lacked the person at that time. */
function absences({ sources }: Person, time: number): Departure[] {
  return sources.flatMap(({ source, facts }) => {
    const first = absenceIn(facts.filter(({ at }) => at <= time));
    if (!first) return [];
    return { reason: `no longer listed by ${source}`, at: first.at, receivedAt: first.receivedAt };
  });
}

function departures(person: Person, time: number): Departure[] {
  const leave = leaveOf(person);
  const left =
    leave && (leave.via || !leave.absence) && leave.at <= time
      ? [{ ...leave, reason: blockText(leave) }]
      : [];
  return [...left, ...absences(person, time)];
}

function rowOf(place: Whose, departure: Departure, removedAt: number | undefined, clock: Clock): LeaverRow {
  const { reason, at, receivedAt } = departure;
  const removal = removedAt !== undefined && {
    removed: when(removedAt),
    secondsFromEvent: secondsBetween(at, removedAt),
    secondsFromReceipt: secondsBetween(Math.max(at, receivedAt), removedAt),
  };
  const late = secondsBetween(at, removedAt ?? clock.now) > clock.targetSeconds;
  return { ...place, reason, left: when(at), ...removal, late };
}

/** The accounts that leavers still have. */
export function openRows({ cluster, accounts, others }: ClusterSurvey, clock: Clock): LeaverRow[] {
  const departureOf = (person?: Person) => person && earliest(departures(person, clock.now));
  const ours = accounts.flatMap(({ username, found, plan: { person, leave } }) => {
    if (found?.kind !== "ours") return [];
    const login = found.holding?.login;
    // When the username passes to someone else, the plan's person is the newcomer.
    const departure = departureOf(person) ?? (leave && { ...leave, reason: blockText(leave) });
    return departure ? rowOf({ login, cluster, username }, departure, undefined, clock) : [];
  });
  const unmanaged = others.flatMap(({ account: { username, claim }, people }) => {
    // A shared account is not the leaver's to lose. It is the finding owner-left.
    if (claim?.shared) return [];
    const departure = people.every(departureOf) && departureOf(people[0]);
    return departure
      ? rowOf({ login: people[0]?.login, cluster, username }, departure, undefined, clock)
      : [];
  });
  return [...ours, ...unmanaged];
}

/** The removals that followed a departure, newest first. The earliest leave stands, whatever set off the removal. */
export function removedRows(removals: AuditEntry[], people: People, clock: Clock): LeaverRow[] {
  return removals.toReversed().flatMap(({ at, login = "", cluster, username, why, cause, leaver }) => {
    const owners = people.byName(login).filter(({ logins }) => logins.includes(login));
    // Of several who have had the login, the trail does not say which one this was.
    const known = owners.length === 1 ? owners.flatMap((owner) => departures(owner, at)) : [];
    const recorded = leaver ? [{ reason: why, at: cause.at, receivedAt: cause.receivedAt }] : [];
    const departure = earliest([...known, ...recorded]);
    return departure ? rowOf({ login, cluster, username }, departure, at, clock) : [];
  });
}

/** Those that are still open come first, then the slowest. */
export function revocations(rows: LeaverRow[], now: number): Revocation[] {
  const secondsOf = (row: LeaverRow): number =>
    row.secondsFromEvent ?? secondsBetween(Date.parse(row.left), now);
  return [...groupBy(rows, ({ login, left }) => `${login} ${left}`).values()]
    .map((accounts): Revocation => {
      const [{ login, reason, left }] = accounts as [LeaverRow];
      return {
        login,
        reason,
        left,
        accounts,
        open: accounts.some(({ removed }) => !removed),
        seconds: Math.max(...accounts.map(secondsOf)),
        late: accounts.some(({ late }) => late),
      };
    })
    .sort((a, b) => Number(b.open) - Number(a.open) || b.seconds - a.seconds);
}
