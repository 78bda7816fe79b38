import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";

import { LOST_LDAP_REPLY, VERDICTS } from "./faults.ts";

import { guardProblems } from "./guard.ts";

import { roundOf } from "./history.ts";
import { withInexactEndings } from "./inexact.ts";
import { problemsOf } from "./problems.ts";
import { play } from "./round.ts";
import { World } from "./world.ts";

const HISTORIES = Number(process.env.HISTORIES ?? 16);
const [first, last = first] = (process.env.SEEDS ?? "1").split("-").map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, n) => first + n);
if (seeds.length === 0)
  throw new Error(`SEEDS is "${process.env.SEEDS}". Give one seed, or a range such as 1-40.`);

const counts = {};
function count(what, times = 1) {
  counts[what] = (counts[what] ?? 0) + times;
}

function failure(world, round, problems) {
  const file = join(mkdtempSync(join(tmpdir(), "element-access-trace-")), `seed-${round.seed}.jsonl`);
  writeFileSync(file, [round, ...world.trace].map((entry) => JSON.stringify(entry)).join("\n"));
  return [
    `Seed ${round.seed}:`,
    ...problems,
    `The histories, calls and logs are in ${file}`,
    `Replay: SEEDS=${round.seed} HISTORIES=${HISTORIES} npm run soak`,
    "The seed fixes the histories but not the threads' timing, so a race may take several tries.",
  ].join("\n");
}

test.concurrent.for(seeds)(
  `seed %i: after healing and one sweep, ${HISTORIES} histories end as the model says`,
  { timeout: 900_000 },
  async (seed) => {
    const round = withInexactEndings(roundOf(seed, HISTORIES));
    const world = new World();
    let problems = [];
    try {
      await world.start(round.turns[0].policy);
      const played = await play(world, round, count);
      problems = await problemsOf(world, round, played);
      if (problems.length === 0) problems = await guardProblems(world, played.edits, count);
      problems.push(...(await world.permissions.denied()));
    } catch (error) {
      problems = [error.stack];
    } finally {
      await world.stop();
    }
    if (problems.length > 0) throw new Error(failure(world, round, problems));
  },
);

test("every kind of event and fault did occur", () => {
  const lines = Object.entries(counts).map(([what, times]) => `${what}: ${times}`);
  console.log(`${seeds.length * HISTORIES} histories\n${lines.sort().join("\n")}`);
  const kinds = [
    ...["join", "move", "rename", "leave", "suspend", "resume"].map((type) => `event/${type}`),
    ...[...VERDICTS, "outage"].flatMap((fault) => [`${fault}/aws`, `${fault}/cluster`]),
    ...["intake", "provision", "rotate", "sweep"].map((name) => `crash in/${name}`),
    ...["AddClusterAdmin", "AddIdpClusterAdmin", "AddLdapClusterAdmin", LOST_LDAP_REPLY],
    ...["message/duplicate", "message/late", "rotation/person", "rotation/service", "policy change"],
    ...["stale read of a secret", "removal overtook a creation"],
    ...["refuse-writes/cluster", "refused removal", "held removal", "inexact/certain", "inexact/doubtful"],
  ];
  expect(kinds.filter((kind) => !counts[kind])).toEqual([]);
});
