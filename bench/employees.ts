import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { PACKAGE_ROOT } from "#infra/package-root";
import { chunks } from "#lib/general/collections";
import type { SweepReport } from "#lib/lambda/requests";
import { against, atMost, type Figure, time } from "./figures.ts";
import { median, type Rig, range, timed } from "./rig.ts";

const EMPLOYEES = 100_000;
const FEW = 1000;
const HOLDERS = 100;
const FIELDS = { id: "id", name: "name", email: "email", department: "department", status: "status" };

interface Employee {
  id: string;
  name: string;
  email: string;
}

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

/** 100 holders whom HR knows, among 1,000 employees and then 100,000. One past leaver comes with each 20. */
export async function employees(rig: Rig): Promise<Figure[]> {
  await rig.sandbox.deploy((config) => ({
    ...config,
    sources: { hr: { format: "records", fields: FIELDS } },
    expect: { everyoneIn: "hr" },
  }));
  // A simulator starts with this account, which is not ours and so is a finding of its own.
  for (const cluster of Object.values(rig.sandbox.clusters)) cluster.remove("snmp");
  const everyone = workforce(EMPLOYEES * 1.05);
  const [staff, leavers] = [everyone.slice(0, EMPLOYEES), everyone.slice(EMPLOYEES)];
  const holders = staff.slice(0, HOLDERS + 1);
  await sendRoster(rig, staff.slice(0, FEW));
  await rig.post(holders.map((person) => fromIdp("joiner", person)));
  await sendLeavers(rig, leavers.slice(0, FEW / 20));
  const few = await quietSweep(rig);

  const load = await timed(() => sendRoster(rig, staff));
  const behind = await leaverBehindRoster(rig, holders[HOLDERS] as Employee);
  await sendLeavers(rig, leavers.slice(FEW / 20));
  const many = await quietSweep(rig);

  const names = new Set(holders.map(({ name }) => name));
  const namesakes = (people: Employee[]): number => people.filter(({ name }) => names.has(name)).length;
  return [
    {
      measure: "Others with a holder's name",
      result: `${namesakes(staff.slice(holders.length))} employees, ${namesakes(leavers)} leavers`,
    },
    {
      measure: "Findings",
      result: many.findings.join(", ") || "none",
      target: atMost(many.findings.length, 0),
    },
    against("A quiet sweep with 100,000 employees, against 1,000", many.ms, few.ms, 1.5),
    { measure: "Its calls to the table", result: `${many.calls} against ${few.calls}` },
    { measure: "`roster` queues 100,000 new rows in", result: time(load) },
    behind,
  ];
}

const fromIdp = (type: "joiner" | "leaver", { id, name, email }: Employee): object => ({
  type,
  source: "idp",
  time: type === "joiner" ? "2026-03-02T09:00:00Z" : undefined,
  person: { id: `idp-${id}`, employeeId: id, name, email, groups: ["storage-admins"] },
});

async function sendRoster({ sandbox }: Rig, staff: Employee[]): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "element-access-bench-"));
  const file = join(folder, "staff.csv");
  const rows = staff.map(({ id, name, email }) => `${id},${name},${email},Sales,Active`);
  writeFileSync(file, [Object.values(FIELDS).join(), ...rows].join("\n"));
  const command = [join(PACKAGE_ROOT, "dist/cli/main.js"), "roster", "--source", "hr", file];
  await promisify(execFile)(process.execPath, command, { env: sandbox.info.env }).finally(() =>
    rmSync(folder, { recursive: true }),
  );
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

async function leaverBehindRoster(rig: Rig, holder: Employee): Promise<Figure> {
  const sent = performance.now();
  let queuedMs = 0;
  const stop = rig.sandbox.intercept(({ caller, action, input }) => {
    const isStored =
      caller === "intake" && action === "PutItem" && JSON.stringify(input).includes(`/idp-${holder.id}"`);
    if (isStored) queuedMs ||= performance.now() - sent;
    return undefined;
  });
  const ms = await rig.removal(holder.email, () => rig.post([fromIdp("leaver", holder)])).finally(stop);
  return {
    measure: "A leaver sent just after that roster",
    result: `${time(ms)}, of which ${time(queuedMs)} waiting for intake to read the roster`,
  };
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
