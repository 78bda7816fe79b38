import { describe, expect, test } from "vitest";
import { rolesOn } from "#core/access/policy";
import { configSchema } from "#core/environment/config";
import { emptyRecord, factsOf, recordKey } from "#core/facts/facts";
import { mergeFacts } from "#core/facts/merge";
import { findingId } from "#core/findings/finding";
import { uncertainAccess } from "#core/findings/rules/people";
import { resolvePeople } from "#core/people/people";
import { environment } from "../support/stack.ts";

const config = configSchema.parse(environment);
const on = (day) => Date.UTC(2026, 2, day);
const NOW = on(100);
const [ANA, NEW, MAILBOX] = ["ana@example.com", "new@example.com", "a.silva@example.com"];
const ADMINS = { name: "storage-admins" };
const days = (from, to) => Array.from({ length: to - from + 1 }, (_, n) => from + n);

const says = (source, id) => (day, said) => ({ source, id, type: "event", time: on(day), ...said });
const [hr, hr2, hrNoId] = [says("hr", "E1"), says("hr", "E2"), says("hr")];
const [okta, okta2, entra, scim] = [
  says("okta", "u1"),
  says("okta", "u2"),
  says("entra", "g"),
  says("scim", "s"),
];
const list = (...names) => ({ groups: names.map((name) => ({ name })) });
const admin = { login: ANA, ...list(ADMINS.name) };
const added = { login: ANA, membership: { id: "g1", ...ADMINS, member: true } };
const removed = { login: ANA, membership: { id: "g1", ...ADMINS, member: false } };
const [active, left] = [{ status: "active" }, { status: "left" }];

function outcomeOf(statements) {
  const records = new Map();
  for (const statement of statements) {
    const record = records.get(recordKey(statement)) ?? emptyRecord(statement);
    records.set(recordKey(record), { ...record, facts: mergeFacts(record.facts, factsOf(statement, NOW)) });
  }
  const people = resolvePeople([...records.values()], NOW);
  const holders = people.all.filter((person) => rolesOn(config, person, "lisbon").length > 0);
  return { holders, findings: uncertainAccess(config, people, holders, () => people.all) };
}

/** Each story is its statements, then who has access, then the doubts. */
function tell(stories) {
  test.each(Object.keys(stories))("%s", (name) => {
    const [statements, logins, kinds = []] = stories[name];
    for (const order of [statements, statements.toReversed()]) {
      const { holders, findings } = outcomeOf(order);
      expect([holders.map(({ login }) => login), findings.map(({ kind }) => kind)]).toEqual([logins, kinds]);
    }
  });
}

const renamed = [okta(1, added), okta(2, { login: NEW })];
const byMailbox = [entra(1, { ...added, mail: MAILBOX }), hr(1, { login: MAILBOX, ...active })];
const mailboxChanges = (day) => entra(day, { mail: `changed-${day}@example.com` });

describe("a leave that came by another address holds when", () => {
  tell({
    "a newcomer gets that address afterwards": [
      [...renamed, hr(5, { login: ANA, ...left }), hr2(9, { login: ANA, ...active })],
      [],
    ],
    "the same, and the leaver had no id": [
      [...renamed, hrNoId(5, { login: ANA, ...left }), hr2(9, { login: ANA, ...active })],
      [],
    ],
    "the mailbox changes afterwards": [[...byMailbox, hr(5, left), ...days(6, 10).map(mailboxChanges)], []],
    "the mailbox changed before, and HR never heard": [[...byMailbox, mailboxChanges(3), hr(5, left)], []],
    "the mailbox changes, and goes to a newcomer": [
      [...byMailbox, hr(5, left), mailboxChanges(6), hr2(9, { login: MAILBOX, ...active })],
      [],
    ],
  });
});

describe("a leave by mailbox does not apply when", () => {
  tell({
    "HR gives the mailbox to a new id, which may be a rehire": [
      [...byMailbox, hr(5, left), hr2(9, { login: MAILBOX, ...active })],
      [ANA],
      ["possible-leave"],
    ],
    "the holder had another mailbox at the time": [
      [entra(1, { ...added, mail: NEW }), hr(5, { login: MAILBOX, ...left }), entra(9, { mail: MAILBOX })],
      [ANA],
      ["possible-leave"],
    ],
    "a newcomer has had the holder's old login as a mailbox": [
      [...renamed, entra(3, { login: MAILBOX, mail: ANA }), hrNoId(5, { login: ANA, ...left })],
      [NEW],
    ],
    "the leaver got it after the holder gave it up": [
      [byMailbox[0], mailboxChanges(2), hr(3, { login: MAILBOX, ...active }), hr(5, left)],
      [ANA],
    ],
  });
});

describe("a directory's removal ends a roster's group when", () => {
  const growing = days(6, 30).map((day) => hr(day, list(ADMINS.name, ...days(6, day).map(String))));
  tell({
    "it is the second, and the roster gave the group between the two": [
      [okta(2, removed), hr(3, admin), okta(5, removed)],
      [],
    ],
    "the roster goes on to add many other groups": [
      [hr(1, admin), okta(2, removed), ...growing],
      [],
      ["stale-roster"],
    ],
    "the roster had dropped and given it before": [
      [hr(1, admin), hr(2, list("x")), hr(3, list("x", ADMINS.name)), okta(4, removed), ...growing],
      [],
      ["stale-roster"],
    ],
    "the directory recreates the user": [
      [hr(1, admin), okta(1, added), okta(2, removed), okta(3, left), okta2(4, { login: ANA, ...active })],
      [],
    ],
  });
});

describe("it is a doubt when", () => {
  tell({
    "a list without the group has an address from before a rename": [
      [hr(1, admin), hr(2, { login: NEW }), hrNoId(5, { login: ANA, ...list() })],
      [NEW],
      ["possible-leave"],
    ],
    "the same, from a source that never has ids": [
      [
        hrNoId(1, admin),
        okta(1, { login: ANA }),
        okta(2, { login: NEW }),
        hrNoId(5, { login: ANA, ...list("x") }),
      ],
      [NEW],
      ["possible-leave"],
    ],
    "a leave was called off, whatever suspension came and went since": [
      [
        hr(1, admin),
        hr(2, { ...left, effectiveAt: on(20) }),
        hr(3, { effectiveAt: null }),
        hr(4, { status: "suspended" }),
        hr(5, { status: "resumed" }),
      ],
      [ANA],
      ["leave-called-off"],
    ],
  });
});

describe("there is no doubt when", () => {
  const roster = (day) => [hr(day, { login: ANA, ...left }), hr2(day, { ...admin, ...active })];
  tell({
    "a roster lists a past leaver and the address's new holder": [[1, 2, 3].flatMap(roster), [ANA]],
    "a roster begins to list that past leaver too": [[hr2(1, { ...admin, ...active }), ...roster(2)], [ANA]],
    "the source lists the group again under the present address": [
      [hr(1, admin), hr(2, { login: NEW }), hrNoId(5, { login: ANA, ...list() }), hr(6, list(ADMINS.name))],
      [NEW],
    ],
    "a newcomer with no id gets an old address, and other groups": [
      [hr(1, admin), hr(2, { login: NEW }), hrNoId(5, { login: ANA, ...active, ...list("x") })],
      [NEW],
    ],
  });
});

describe("a doubt keeps its id while a roster repeats", () => {
  const idsAfter = (statements) => outcomeOf(statements).findings.map(findingId);
  const STORIES = {
    "a list under the id in another spelling": [[hr(1, admin)], (day) => says("hr", "e1")(day, list())],
    "a directory's list that changes in other ways": [
      [okta(1, added), scim(1, { ...admin, ...list(ADMINS.name, "x", "y") })],
      (day) => scim(day, list(day % 2 ? "x" : "y")),
    ],
  };
  test.each(Object.keys(STORIES))("%s", (name) => {
    const [start, nightly] = STORIES[name];
    const first = idsAfter([...start, nightly(2)]);
    expect(first).toHaveLength(1);
    expect(idsAfter([...start, ...days(2, 20).map(nightly)])).toEqual(first);
  });
});

test("a doubt's command names the record that has the leave, and not its person's present login", () => {
  const { findings } = outcomeOf([
    entra(1, { ...added, name: "Ana Silva" }),
    okta(1, { login: MAILBOX, name: "Ana Silva" }),
    hrNoId(2, { login: MAILBOX, ...left }),
    okta(3, { login: NEW }),
  ]);
  expect(findings[0].detail).toContain(`link ${ANA} --source hr --id ${MAILBOX}`);
});
