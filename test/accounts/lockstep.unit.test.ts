import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { inLockstep } from "#functions/provision/lockstep";

test("no more than the limit are at their first step, and none goes on before all have come or ended", async () => {
  const steps = [];
  let [running, most] = [0, 0];
  const results = await inLockstep([1, 2, 3, 4, 5], 2, async (item, waitForOthers) => {
    most = Math.max(most, ++running);
    await setImmediate();
    running--;
    steps.push("change");
    if (item === 4) return "ended early";
    await waitForOthers();
    for (let turns = 0; turns < item; turns++) await setImmediate();
    steps.push("audit");
    await waitForOthers();
    steps.push("finish");
    return item;
  });
  expect([most, results]).toEqual([2, [1, 2, 3, "ended early", 5]]);
  expect(steps).toEqual([...Array(5).fill("change"), ...Array(4).fill("audit"), ...Array(4).fill("finish")]);
});
