import { describe, expect, test } from "vitest";
import {
  admin,
  day,
  entra,
  joiner,
  leaver,
  mover,
  okta,
  oktaAdd,
  oktaRemove,
  somebody,
  suspend,
} from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const native = (event) => ({ ...event, source: undefined });
const add = (person, number) => oktaAdd(person, number, "storage-admins");
const remove = (person, number) => oktaRemove(person, number, "storage-admins");
const renamed = (person) => ({ ...person, email: `new.${person.email}` });
const rename = (person, number) => okta("user.account.update_profile", renamed(person), number);
const hasAccount = (person) => Boolean(stack.access(person) ?? stack.access(renamed(person)));
const doubtsAbout = ({ findings }, people) =>
  findings.filter(({ login }) => people.some(({ email }) => login?.endsWith(email))).map(({ kind }) => kind);

/** Tells each story in order and backwards. Returns who has an account after each, and the doubts. */
async function tell(story) {
  const people = [admin(), admin()];
  const runs = [story(people[0]), story(people[1]).toReversed()];
  for (const step of runs[0].keys()) await stack.send(...runs.map((events) => events[step]));
  const accounts = people.map(hasAccount);
  return { accounts, doubts: doubtsAbout(await stack.sweep(), people) };
}

describe("in either order of arrival, access ends with no sweep and no doubt when", () => {
  const STORIES = {
    "a directory removes a group that a native event gave": (ana) => [
      native(joiner({ ...ana, id: undefined }, 1)),
      remove(ana, 2),
    ],
    "a group is removed by id and name, and was given by name": (ana) => [
      joiner({ ...ana, id: `00u${ana.id}` }, 1, { source: "okta" }),
      remove(ana, 2),
    ],
    "offboarding renames the user and then disables it": (ana) => [
      joiner(ana, 1),
      entra("Update user", { ...ana, email: `gone.${ana.email}` }, 2, {
        UserPrincipalName: [ana.email, `gone.${ana.email}`],
      }),
      entra("Disable account", { ...ana, email: `gone.${ana.email}` }, 3, { AccountEnabled: [true, false] }),
    ],
    "a leaver has the address from before a rename": (ana) => [
      add(ana, 1),
      rename(ana, 2),
      leaver({ email: ana.email }, 5),
    ],
    "a suspension has it, with an id that we never saw": (ana) => [
      add(ana, 1),
      rename(ana, 2),
      suspend({ id: ana.id, email: ana.email }, 5),
    ],
    "the id has lost its zeros": (ana) => [
      joiner({ ...ana, id: `00${ana.id.slice(1)}` }, 1),
      leaver({ id: ana.id.slice(1), email: ana.email }, 5),
    ],
    "the id is in another letter case": (ana) => [
      joiner(ana, 1),
      leaver({ id: ana.id.toLowerCase(), email: ana.email }, 5),
    ],
    "the address has a display name": (ana) => [
      joiner(ana, 1),
      leaver({ email: `Silva, Ana <${ana.email}>` }, 5),
    ],
    "the address is a link with an invisible character": (ana) => [
      joiner(ana, 1),
      leaver({ email: `mailto:${ana.email}\u200b` }, 5),
    ],
  };
  test.each(Object.keys(STORIES))("%s", async (name) => {
    expect(await tell(STORIES[name])).toEqual({ accounts: [false, false], doubts: [] });
  });
});

describe("in either order of arrival, access stays with no doubt when", () => {
  const STORIES = {
    "the old address went to a newcomer, who left": (ana) => [
      add(ana, 1),
      rename(ana, 2),
      joiner({ id: `${ana.id}-next`, email: ana.email }, 3),
      leaver({ email: ana.email }, 5),
    ],
    "the source that ended the old address has made a live record since": (ana) => [
      add(ana, 1),
      rename(ana, 2),
      leaver({ email: ana.email }, 5),
      joiner({ id: ana.id, email: renamed(ana).email }, 6),
    ],
    "the directory adds them again": (ana) => [native(joiner(ana, 1)), remove(ana, 2), add(ana, 3)],
    "a native event gives the group for the first time after the removal": (ana) => [
      add(ana, 1),
      remove(ana, 2),
      native(joiner(ana, 3)),
    ],
    "a namesake leaves a source that knows the holder": (ana) => [
      joiner({ ...ana, name: `Rui ${ana.id}` }, 1),
      leaver(somebody({ name: `Rui ${ana.id}` }), 5),
    ],
    "a namesake left before the holder came": (ana) => [
      leaver(somebody({ name: `Eva ${ana.id}` }), 1),
      native(joiner({ ...ana, name: `Eva ${ana.id}` }, 5)),
    ],
  };
  test.each(Object.keys(STORIES))("%s", async (name) => {
    expect(await tell(STORIES[name])).toEqual({ accounts: [true, true], doubts: [] });
  });
});

describe("in either order of arrival, access stays and is a finding when", () => {
  const scim = ({ id, email }, number, more) => ({
    schemas: ["urn:ietf:params:scim:schemas:core:2.0:User"],
    id,
    userName: email,
    active: true,
    meta: { lastModified: day(number) },
    ...more,
  });
  const STORIES = {
    "HR has another address, and the name in the other order": (ana) => [
      "possible-leave",
      native(joiner({ ...ana, name: `Inês ${ana.id}` }, 1)),
      joiner({ id: ana.id, email: `other-${ana.id}@example.com`, name: `${ana.id}, INES` }, 1),
      leaver({ id: ana.id }, 5),
    ],
    "the name came in one record of HR's, and the leaver in another": (ana) => [
      "possible-leave",
      native(joiner({ ...ana, name: `Leonor ${ana.id}` }, 1)),
      joiner({ id: ana.id, email: `other-${ana.id}@example.com`, name: `Leonor ${ana.id}` }, 1),
      leaver({ email: `other-${ana.id}@example.com` }, 5),
    ],
    "a namesake's list drops the group": (ana) => [
      "possible-leave",
      native(joiner({ ...ana, name: `Marta ${ana.id}` }, 1)),
      joiner({ ...ana, email: `other-${ana.id}@example.com`, name: `Marta ${ana.id}` }, 1),
      mover({ id: ana.id, groups: [] }, 5),
    ],
    "a leaver has the local part at another domain": (ana) => [
      "possible-leave",
      add(ana, 1),
      leaver({ email: ana.email.replace("@", "@eu.") }, 5),
    ],
    "a leaver has the id, and no source": (ana) => [
      "possible-leave",
      joiner(ana, 1),
      native(leaver({ id: ana.id }, 5)),
    ],
    "a leaver has the id in another spelling, and no login": (ana) => [
      "possible-leave",
      joiner(ana, 1),
      leaver({ id: ana.id.toLowerCase() }, 5),
    ],
    "a mover with such an id has no groups": (ana) => [
      "possible-leave",
      joiner(ana, 1),
      mover({ id: ana.id.toLowerCase(), groups: [] }, 5),
    ],
    "a leaver has the login, and quite another id": (ana) => [
      "possible-leave",
      joiner(ana, 1),
      leaver({ id: `W-${ana.id}`, email: ana.email }, 5),
    ],
    "a leaver has an old address, in a source that knows the new one": (ana) => [
      "possible-leave",
      joiner(ana, 1),
      mover({ id: ana.id, email: renamed(ana).email }, 2),
      leaver({ email: ana.email }, 5),
    ],
    "SCIM leaves out the last group": (ana) => [
      "groups-not-listed",
      scim(ana, 1, { groups: [{ value: "g1", display: "storage-admins" }] }),
      scim(ana, 2),
    ],
    "a null calls off a leave": (ana) => [
      "leave-called-off",
      joiner(ana, 1),
      leaver({ id: ana.id }, 2, { effectiveAt: day(20) }),
      mover({ id: ana.id, name: "Gil" }, 3, { effectiveAt: null }),
    ],
    "a plain leaver comes before the only start": (ana) => [
      "offer-withdrawn",
      joiner(ana, 1, { effectiveAt: day(20) }),
      leaver({ id: ana.id }, 5),
    ],
    "an undated joiner ends a suspension": (ana) => [
      "suspension-ended",
      joiner(ana, 1),
      suspend({ id: ana.id }, 3),
      joiner(ana),
    ],
    "one directory removes a group that another gives": (ana) => [
      "sources-disagree",
      add(ana, 1),
      joiner(ana, 1, { source: "entra" }),
      remove(ana, 2),
    ],
  };
  test.each(Object.keys(STORIES))("%s", async (name) => {
    const [kind] = STORIES[name](admin());
    expect(await tell((ana) => STORIES[name](ana).slice(1))).toEqual({
      accounts: [true, true],
      doubts: [kind, kind],
    });
  });
});

test("a roster that restates a removed group grants nothing and is a finding, however often it changes", async () => {
  const story = (ana) => [
    joiner(ana, 1),
    remove(ana, 2),
    ...[3, 4, 5, 6].map((number) => mover({ ...ana, groups: [`team-${number}`, ...ana.groups] }, number)),
  ];
  expect(await tell(story)).toEqual({ accounts: [false, false], doubts: ["stale-roster", "stale-roster"] });
});

test("a withdrawn offer is a finding before the start, and a rehire's earlier leave is none", async () => {
  const [ana, rui] = [admin(), admin()];
  const offer = (person) => [joiner(person, 3, { effectiveAt: "2099-01-01" }), leaver({ id: person.id }, 5)];
  await stack.send(...offer(ana), joiner(rui, 1), ...offer(rui));
  const report = await stack.sweep();
  expect([doubtsAbout(report, [ana]), doubtsAbout(report, [rui])]).toEqual([["offer-withdrawn"], []]);
});
