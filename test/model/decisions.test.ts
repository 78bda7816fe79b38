import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { AUTH_METHODS, signInOf } from "#core/access/account";
import { ClusterState } from "#core/access/cluster-state";
import { planAccount } from "#core/access/plan/plan";
import { configSchema } from "#core/environment/config";
import { emptyRecord, factsOf, recordKey } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import { resolvePeople } from "#core/people/people";
import { readMessage } from "#lib/sources/read-message";
import { roundOf } from "./history.ts";
import { messageOf } from "./messages.ts";
import { accountsOn, lastStay, namesOf } from "./model.ts";
import { randomOf } from "./random.ts";
import { environmentOf } from "./world.ts";

// With no I/O a history costs milliseconds, so the decisions meet far more orders of arrival than the handlers.
const ROUNDS = Number(process.env.ROUNDS ?? 40);
const NOW = Date.UTC(2026, 0, 1);
const cluster = "lisbon";

function decide(events, policies, random) {
  const records = new Map();
  const admins = new Map();
  const logins = [...new Set(events.map(({ login }) => login))];
  const provision = (config, arrived, withdraw) => {
    const people = resolvePeople([...records.values()], NOW);
    const listing = { admins: [...admins.values()], enabled: { idp: true, ldap: true } };
    const state = new ClusterState(config, listing, { entries: [], claims: [] });
    const names = logins.flatMap((login) => Object.values(namesOf(config, login)));
    for (const username of new Set([...admins.keys(), ...names])) {
      const admin = admins.get(username);
      const { found } = state.at(username);
      const { step } = planAccount({ config, cluster, username, people, logins, found, state, withdraw });
      const made = step.do === "create" || step.do === "replace" ? arrived : admin?.made;
      const { access, attributes } = JSON.parse(JSON.stringify(step.target ?? {}));
      if (step.do === "remove") admins.delete(username);
      if (step.target)
        admins.set(username, {
          clusterAdminID: 2,
          username,
          access,
          attributes,
          authMethod: AUTH_METHODS[signInOf(step.target.holding)],
          made,
        });
    }
  };
  for (const [n, event] of events.entries()) {
    const config = policies[Math.floor((n * policies.length) / events.length)];
    const [{ statement }] = readMessage(messageOf(event), { config });
    const record = records.get(recordKey(statement)) ?? emptyRecord(statement);
    records.set(recordKey(statement), {
      ...record,
      facts: mergeFacts(record.facts, factsOf(statement, NOW)),
    });
    if (random.chance(0.7)) provision(config, n, random.chance(0.2));
  }
  // The first sweep makes an account with a new way of signing in, and the second removes the old one.
  for (let sweeps = 0; sweeps < 2; sweeps++) provision(policies.at(-1), events.length, true);
  return [...admins.values()];
}

const describe = ({ at, source, type, who, login, by, group, groups, department }) =>
  `  day ${at}: ${source} ${type} ${who} ${login} by ${by} ${group ?? groups ?? ""} ${department ?? ""}`;

function problemsOf(seed) {
  const { turns, histories } = roundOf(seed, 25, 3 + (seed % 8));
  const policies = turns.flatMap(({ policy }) => policy ?? []);
  const configs = policies.map((policy) => configSchema.parse(environmentOf(policy)));
  return histories.flatMap(({ name, events }) => {
    const random = randomOf(seed, name);
    const order = random.shuffled(events.flatMap((event) => event.sentIn.map((turn) => ({ turn, event }))));
    if (random.chance(0.7)) order.sort((a, b) => a.turn - b.turn);
    const arrivals = order.map(({ event }) => event);
    const admins = decide(arrivals, configs, random);

    const found = Object.fromEntries(admins.map(({ username, access }) => [username, access]));
    const wanted = accountsOn(cluster, policies.at(-1), events);
    const began = Math.min(...lastStay(events).map((event) => arrivals.indexOf(event)));
    const earlier = admins.some(({ made }) => made < began);
    if (!earlier && isDeepStrictEqual(found, wanted)) return [];
    const problem = earlier
      ? "an account of an earlier stay"
      : `${JSON.stringify(found)}, not ${JSON.stringify(wanted)}`;
    return [`Seed ${seed}, ${name}: ${problem}, after`, ...arrivals.map(describe)].join("\n");
  });
}

test(`whatever the order of arrival, the decisions for ${25 * ROUNDS} histories end as the model says`, () => {
  const problems = Array.from({ length: ROUNDS }, (_, n) => problemsOf(n + 1)).flat();
  const shortest = problems.toSorted((a, b) => a.length - b.length).slice(0, 3);
  expect(problems.length, shortest.join("\n")).toBe(0);
});
