import { expect, test } from "vitest";
import { joiner, leaver, mover, okta, oktaAdd, oktaRemove, somebody } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const ADMIN = "administrator";
const add = (person, day) => oktaAdd(person, day, "storage-admins");
const create = (person, day) => okta("user.lifecycle.create", person, day);
const rename = (person, day) => okta("user.account.update_profile", person, day);
const deactivate = (person, day) => okta("user.lifecycle.deactivate", person, day);

// a1 is the first id under the address a, b2 the second id under the address b, and so on.
// Each story is its events, and the access that they leave under a and b.
const STORIES = {
  "HR renames, Okta recreates the user under the new name, and HR's leaver still counts": ({
    a1,
    b1,
    b2,
  }) => [
    [joiner(a1, 1), add(a1, 2), mover(b1, 3), deactivate(a1, 4), add(b2, 5), leaver(b1, 6)],
    [undefined, undefined],
  ],
  "the same, before HR's leaver": ({ a1, b1, b2 }) => [
    [
      joiner({ ...a1, department: "Storage Operations" }, 1),
      create(a1, 2),
      mover(b1, 3),
      deactivate(a1, 4),
      add(b2, 5),
    ],
    [undefined, `${ADMIN},read,reporting`],
  ],
  "the same, though Okta never told of the old user's end": ({ a1, b1, b2 }) => [
    [joiner(a1, 1), add(a1, 2), mover(b1, 3), add(b2, 5), leaver(b1, 6)],
    [undefined, undefined],
  ],
  "Okta renames the old user away, recreates it, and HR's leaver still counts": ({ a1, b1, a2 }) => [
    [joiner(a1, 1), add(a1, 2), rename(b1, 3), deactivate(b1, 4), add(a2, 5), leaver(a1, 6)],
    [undefined, undefined],
  ],
  "Okta renames and recreates, HR never hears of it, and its leaver still counts": ({ a1, b1, b2 }) => [
    [joiner(a1, 1), add(a1, 2), rename(b1, 3), deactivate(b1, 4), add(b2, 5), leaver({ id: a1.id }, 6)],
    [undefined, undefined],
  ],
  "a leaver's last address in Okta goes to a newcomer, who is not taken for them": ({ a1, b1, b2 }) => [
    [joiner(a1, 1), add(a1, 2), rename(b1, 3), leaver(a1, 4), deactivate(b1, 4), add(b2, 5)],
    [undefined, ADMIN],
  ],
  "a rehire with a new HR id keeps their Okta user through a rename": ({ a1, a2, b1 }) => [
    [joiner(a1, 1), add(a1, 2), leaver({ id: a1.id }, 3), joiner(a2, 4), add(a1, 5), rename(b1, 6)],
    [undefined, ADMIN],
  ],
  "and loses access when Okta says so": ({ a1, a2, b1 }) => [
    [
      joiner(a1, 1),
      add(a1, 2),
      leaver({ id: a1.id }, 3),
      joiner(a2, 4),
      add(a1, 5),
      rename(b1, 6),
      oktaRemove(b1, 7, "storage-admins"),
    ],
    [undefined, undefined],
  ],
  "a group that turns out to be the old Okta user's is taken back": ({ a1, a2 }) => [
    [joiner({ ...a2, department: "Storage Operations" }, 6), add(a1, 1), [deactivate(a1, 4), create(a2, 5)]],
    ["read,reporting", undefined],
  ],
  "a group that named only a login, and turns out to be its old holder's, is taken back": ({ a1, a2 }) => [
    [
      joiner(a2, 4),
      mover({ email: a1.email, groups: ["storage-admins"] }, 2),
      leaver({ id: a1.id }, 3),
      joiner(a1, 1),
    ],
    [undefined, undefined],
  ],
  "two people swap addresses, and each keeps their own access": ({ a1, b1, a2, b2 }) => [
    [
      [mover(b1, 3), mover(a2, 3)],
      [add(a1, 2), oktaAdd(b2, 2, "storage-viewers")],
      [joiner(a1, 1), joiner(b2, 1)],
      [rename(b1, 4), rename(a2, 4)],
    ],
    ["read,reporting", ADMIN],
  ],
};

test.each(Object.keys(STORIES))("%s", async (name) => {
  // As listed, backwards, and starting from each later event.
  const orders = [
    (events) => events.toReversed(),
    ...[0, 1, 2, 3, 4].map((n) => (events) => [...events.slice(n), ...events.slice(0, n)]),
  ];
  const runs = orders.map((order) => {
    const [a1, b2] = [somebody(), somebody()];
    const [events, access] = STORIES[name]({
      a1,
      b2,
      a2: { ...b2, email: a1.email },
      b1: { ...a1, email: b2.email },
    });
    return { events: order(events), access, holders: [a1, b2] };
  });
  for (const step of runs[0].events.keys()) await stack.send(...runs.map(({ events }) => events[step]));
  expect(runs.map(({ holders }) => holders.map((person) => stack.access(person)?.join()))).toEqual(
    runs.map(({ access }) => access),
  );
});
