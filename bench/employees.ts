import { setTimeout as pause } from "node:timers/promises";
import { chunks } from "#lib/general/collections";
import type { SweepReport } from "#lib/lambda/requests";
import { against, atMost, type Figure, time } from "./figures.ts";
import { median, type Rig, range, timed } from "./rig.ts";
import { type Employee, FIELDS, RosterFile } from "./roster-file.ts";

/** A smaller number gives a quick trial, whose figures are not those of the table. */
const EMPLOYEES = Number(process.env.EMPLOYEES ?? 100_000);
const PREVIEWED = Math.min(10_000, EMPLOYEES);
const FEW = 1000;
const HOLDERS = 100;
const TRIES = 9;
const SOURCES = { hr: { format: "records" as const, fields: FIELDS } };

const SYLLABLES = "ba de fi go lu ma ne ri so tu va xe yi zo ka le mi no pu ra".split(" ");

/** The nth of some invented names. The first are the commonest, as in any population. */
function invented(n: number, among: number, step: number): string {
  const rank = Math.floor(among ** (((n * step) % 1) ** 0.6));
  return [rank % 20, Math.floor(rank / 20) % 20, Math.floor(rank / 400)]
    .map((digit) => SYLLABLES[digit])
    .join("");
}

/** Namesakes get numbered addresses. */
function workforce(size: number): Employee[] {
  const taken = new Map<string, number>();
  return range(0, size).map((n) => {
    const name = `${invented(n, 400, Math.SQRT2)} ${invented(n, 4000, Math.PI)}`;
    const earlier = taken.get(name) ?? 0;
    taken.set(name, earlier + 1);
    return { id: `E${n}`, name, email: `${name.replace(" ", ".")}${earlier || ""}@example.com` };
  });
}

/** Reading alone, which needs no AWS. */
export async function reading(rig: Rig): Promise<Figure[]> {
  await rig.sandbox.deploy((config) => ({ ...config, sources: SOURCES }));
  const figures: Figure[] = [];
  for (const rows of [5000, 50_000, 500_000]) {
    const { ms, megabytes } = await RosterFile.with(rig, workforce(rows), (file) => file.explain());
    const measure = `\`explain\` on ${rows.toLocaleString("en")} rows`;
    figures.push({ measure, result: `${time(ms)}, ${megabytes.toFixed(0)} MB of memory` });
  }
  return figures;
}

/** 100 holders whom HR knows, among 1,000 employees and then 100,000. One past leaver comes with each 20. */
export async function employees(rig: Rig): Promise<Figure[]> {
  await rig.sandbox.deploy((config) => ({ ...config, sources: SOURCES, expect: { everyoneIn: "hr" } }));
  // A simulator starts with this account, which is not ours and so is a finding of its own.
  for (const cluster of Object.values(rig.sandbox.clusters)) cluster.remove("snmp");
  const everyone = workforce(EMPLOYEES * 1.05);
  const [staff, leavers] = [everyone.slice(0, EMPLOYEES), everyone.slice(EMPLOYEES)];
  const holders = staff.slice(0, HOLDERS);
  // These have accounts too, until one of the measures takes them away.
  const leaving = staff.slice(HOLDERS, HOLDERS + 4 * TRIES + 1);
  await RosterFile.with(rig, staff.slice(0, FEW), (file) => file.load());
  await rig.post([...holders, ...leaving].map((person) => fromIdp("joiner", person)));
  await sendLeavers(rig, leavers.slice(0, FEW / 20));
  const few = await quietSweep(rig);

  const rosters = await rosterFigures(rig, staff, leaving);
  await sendLeavers(rig, leavers.slice(FEW / 20));
  const many = await quietSweep(rig);

  const names = new Set(holders.map(({ name }) => name));
  const namesakes = (people: Employee[]): number => people.filter(({ name }) => names.has(name)).length;
  return [
    {
      measure: "Others with the name of someone who has access",
      result: `${namesakes(staff.slice(holders.length))} employees, ${namesakes(leavers)} leavers`,
    },
    {
      measure: "Findings",
      result: many.findings.join(", ") || "none",
      target: atMost(many.findings.length, 0),
    },
    against("A quiet sweep with 100,000 employees, against 1,000", many.ms, few.ms, 1.5),
    { measure: "Its calls to the table", result: `${many.calls} against ${few.calls}` },
    ...rosters,
  ];
}

const fromIdp = (type: "joiner" | "leaver", { id, name, email }: Employee): object => ({
  type,
  source: "idp",
  time: type === "joiner" ? "2026-03-02T09:00:00Z" : undefined,
  person: { id: `idp-${id}`, employeeId: id, name, email, groups: ["storage-admins"] },
});

/** The first roster, whose last row is a leaver, and the next, in which 1% have moved. */
async function rosterFigures(rig: Rig, staff: Employee[], [last, ...leaving]: Employee[]): Promise<Figure[]> {
  const leaver = { ...(last as Employee), status: "Terminated" };
  const rows = (count: number): Employee[] => [
    ...staff.slice(0, count).filter((one) => one !== last),
    leaver,
  ];
  const leaveInTurn = async (count: number): Promise<number[]> => {
    const times: number[] = [];
    for (const person of leaving.splice(0, count)) {
      times.push(await rig.removal(person.email, () => rig.post([fromIdp("leaver", person)])));
      await pause(200);
    }
    return times;
  };
  const dryRun = (measure: string, some: Employee[]): Promise<Figure> =>
    RosterFile.with(rig, some, async (file) =>
      against(measure, await file.dryRunMs(), await file.parseMs(), 3),
    );

  const lone = median((await leaveInTurn(3 * TRIES)).slice(-TRIES));
  const preview = await dryRun(
    "`roster --dry-run` on 10,000 rows, 9,000 of them new, against parsing them",
    rows(PREVIEWED),
  );
  const first = await RosterFile.with(rig, rows(EMPLOYEES), async (file) => {
    const parse = await file.parseMs();
    const began = performance.now();
    const [lastRow, queued] = await Promise.all([
      rig.removal(leaver.email, () => Promise.resolve()),
      timed(() => file.load()),
    ]);
    const behind = await leaveInTurn(TRIES);
    if ((await rig.waiting("bulk")) === 0) throw new Error("The roster was loaded before the last leaver.");
    await rig.sandbox.idle();
    return { parse, lastRow, queued, behind, ms: performance.now() - began };
  });
  const moved = rows(EMPLOYEES).map((one, n) => (n % 100 === 50 ? { ...one, department: "Support" } : one));
  const again = await RosterFile.with(rig, moved, (file) =>
    timed(() => file.load().then(() => rig.sandbox.idle())),
  );
  const known = [...moved.slice(1, PREVIEWED), { ...(staff[0] as Employee), status: "Terminated" }];
  return [
    { measure: "`roster` queues 100,000 new rows in", result: time(first.queued) },
    against(
      "A leaver in its last row, from the start of the command, against parsing the file",
      first.lastRow,
      first.parse,
      2,
    ),
    against("A leaver event just after that roster, against a lone leaver", first.behind[0] ?? 0, lone, 3),
    against(`The median of ${TRIES} leavers while it loads`, median(first.behind), lone, 3),
    against("The same roster with 1% changed, against its first load", again, first.ms, 0.1),
    preview,
    await dryRun("`roster --dry-run` on 10,000 rows that were loaded before", known),
  ];
}

/** They leave after the holders joined, which is when a namesake's leave could be a doubt. */
async function sendLeavers(rig: Rig, leavers: Employee[]): Promise<void> {
  const events = leavers.map((person) => ({
    type: "leaver",
    source: "hr",
    time: "2026-03-09T09:00:00Z",
    person,
  }));
  await rig.post(chunks(events, 100));
  await rig.sandbox.idle();
}

async function quietSweep(rig: Rig): Promise<{ ms: number; calls: number; findings: string[] }> {
  const sweep = () => rig.sandbox.invoke("sweep", { command: "sweep" }) as Promise<SweepReport>;
  // The first sweeps under a policy read everyone, and warm the function.
  for (const _ of range(0, 3)) await sweep().then(() => rig.sandbox.idle());
  const { findings, queued, errors, policyRead } = await sweep();
  if (queued > 0 || errors.length > 0 || !policyRead)
    throw new Error(`The sweep is not quiet: ${queued} queued. ${errors}`);
  const calls = (await rig.callsOf(sweep)).get("dynamodb")?.length ?? 0;
  const times: number[] = [];
  while (times.length < 9) times.push(await timed(sweep));
  return { ms: median(times), calls, findings: findings.map(({ kind }) => kind) };
}
