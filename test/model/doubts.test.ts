import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { accessOf, rolesOn } from "#core/access/policy";
import { configSchema } from "#core/environment/config";
import { emptyRecord, factsOf, recordKey } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import { uncertainAccess } from "#core/findings/rules/people";
import { resolvePeople } from "#core/people/people";
import { readMessage } from "#lib/sources/read-message";
import { roundOf } from "./history.ts";
import { eventsThatCount, INEXACT_FORMS, needlessDoubts, withInexactEndings } from "./inexact.ts";
import { messageOf } from "./messages.ts";
import { accountsOn } from "./model.ts";
import { randomOf } from "./random.ts";
import { environmentOf } from "./world.ts";

const ROUNDS = Number(process.env.ROUNDS ?? 40);
const NOW = Date.UTC(2026, 0, 1);
const roles = Object.fromEntries(
  [
    ["storage-admins", "administrator"],
    ["storage-viewers", "read"],
    ["backup", "volumes"],
  ].map(([group, access]) => [group, { access: [access], clusters: ["lisbon"], when: [{ group }] }]),
);
const policy = { roles, ldap: { dn: "uid={localPart},dc=example,dc=com" } };
const config = configSchema.parse(environmentOf(policy));

function outcomeOf(events) {
  const records = new Map();
  for (const event of events) {
    const [{ statement }] = readMessage(messageOf(event), { config });
    const record = records.get(recordKey(statement)) ?? emptyRecord(statement);
    records.set(recordKey(statement), {
      ...record,
      facts: mergeFacts(record.facts, factsOf(statement, NOW)),
    });
  }
  const people = resolvePeople([...records.values()], NOW);
  const grants = (person) => rolesOn(config, person, "lisbon").map(({ grant }) => grant);
  const holders = people.all.filter((person) => grants(person).length > 0);
  return {
    accounts: Object.fromEntries(holders.map((person) => [person.login, accessOf(grants(person))])),
    findings: uncertainAccess(config, people, holders, () => people.all),
  };
}

function problemsOf(seed, history) {
  const { accounts, findings } = outcomeOf(randomOf(seed, history.name).shuffled(history.events));
  const wanted = accountsOn("lisbon", policy, eventsThatCount(history, findings));
  const problems = needlessDoubts(history, findings);
  if (!isDeepStrictEqual(accounts, wanted))
    problems.push(`${JSON.stringify(accounts)}, not ${JSON.stringify(wanted)}`);
  return problems.map((problem) =>
    [`Seed ${seed}: ${problem}, after`, ...history.events.map(messageOf)].join("\n"),
  );
}

test(`in ${25 * ROUNDS} histories, an inexact leave applies or is a finding, and an exact history raises no doubt`, () => {
  const rounds = Array.from({ length: ROUNDS }, (_, n) =>
    withInexactEndings(roundOf(n + 1, 25, 3 + (n % 8))),
  );
  const problems = rounds.flatMap(({ seed, histories }) =>
    histories.flatMap((history) => problemsOf(seed, history)),
  );
  const shortest = problems.toSorted((a, b) => a.length - b.length).slice(0, 3);
  expect(problems.length, shortest.join("\n")).toBe(0);

  const forms = rounds.flatMap(({ histories }) => histories.map(({ events }) => events.at(-1).form));
  expect(INEXACT_FORMS.filter((form) => !forms.includes(form))).toEqual([]);
});
