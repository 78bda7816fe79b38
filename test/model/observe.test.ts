import { test } from "vitest";
import { roundOf } from "./history.ts";
import { withInexactEndings } from "./inexact.ts";
import { problemsOf } from "./problems.ts";
import { converge, play } from "./round.ts";
import { SERVICE_ACCOUNT, World } from "./world.ts";

const HISTORIES = Number(process.env.HISTORIES ?? 8);
const [first, last = first] = (process.env.SEEDS ?? "1").split("-").map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, n) => first + n);
const ignore = () => undefined;

/** The same round, with every cluster observed from one turn on. */
function observedFrom(start, round) {
  const policyIn = (turn) => round.turns.findLast(({ policy }, n) => policy && n <= turn).policy;
  const turns = round.turns.map((turn, n) =>
    n === start || (n > start && turn.policy)
      ? { ...turn, policy: { ...policyIn(n), mode: "observe" } }
      : turn,
  );
  return { ...round, turns };
}

/** Each call that changes, prepares to change or audits a change of anything but a service account. */
function changesIn({ trace, sandbox }, start) {
  const isChange = ({ service, cluster, action, input }) => {
    if (service === "element")
      return (
        !/^(Get|List)/.test(action) &&
        input.clusterAdminID !== sandbox.clusters[cluster].admin(SERVICE_ACCOUNT).clusterAdminID
      );
    if (service === "secretsmanager")
      return (
        /^(Create|Put|Delete|Restore)/.test(action) && (input.SecretId ?? input.Name).includes("/admins/")
      );
    if (action === "BatchWriteItem") return JSON.stringify(input).includes('"pk":{"S":"account"}');
    const pk = action === "PutItem" && input.Item.pk.S;
    return (
      pk === "account" ||
      (pk === "audit" && !["rotated", "approved"].includes(JSON.parse(input.Item.data.S).action))
    );
  };
  return trace
    .filter(({ turn, call }) => turn >= start && call && isChange(call))
    .map(({ call }) => `${call.caller} ${call.action} ${call.input.Item?.data.S ?? ""}`);
}

test.concurrent.for(seeds.map((seed) => [seed, seed % 2 === 0 ? 0 : 2]))(
  "seed %i, observed from turn %i: nothing is changed, and enforcing then ends as the model says",
  { timeout: 900_000 },
  async ([seed, start], { expect }) => {
    const round = observedFrom(start, withInexactEndings(roundOf(seed, HISTORIES)));
    const world = new World();
    try {
      await world.start(round.turns[0].policy);
      const played = await play(world, round, ignore);
      expect(changesIn(world, start)).toEqual([]);
      expect([played.report.queued, await world.depth("work-dlq.fifo")]).toEqual([0, 0]);

      await world.deploy({ ...world.policy, mode: "enforce" });
      const report = await converge(world, ignore);
      expect(changesIn(world, start)).not.toEqual([]);
      expect(await problemsOf(world, round, { ...played, report })).toEqual([]);
      expect(await world.permissions.denied()).toEqual([]);
    } finally {
      await world.stop();
    }
  },
);
