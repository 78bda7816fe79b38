import { describe, expect, test } from "vitest";
import {
  admin,
  day,
  joiner,
  leaver,
  mover,
  okta,
  oktaAdd,
  oktaGroup,
  oktaRemove,
  somebody,
  viewer,
} from "../support/events.ts";
import { eventually } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const fields = { id: "id", email: "email", department: "department", startDate: "start", endDate: "end" };
const stack = useStack({ sources: { hr: { format: "records", fields } } });
const VIEWER = ["read", "reporting"];
const ADMIN = ["administrator"];

const orders = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item) => orders(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));

function roster(rows, ...flags) {
  const lines = rows.map(
    ({ id, email, start = "2020-01-13", end = "" }) => `${id},${email},Storage Operations,${start},${end}`,
  );
  const file = stack.file("staff.csv", ["id,email,department,start,end", ...lines].join("\n"));
  return stack.cli(["roster", file, "--source", "hr", ...flags]);
}

describe("HR and Okta", () => {
  const story = [
    (ana) => joiner({ ...ana, department: "Sales" }, 2),
    (ana) => oktaAdd(ana, 3, "storage-viewers"),
    (ana) => leaver({ id: ana.id }, 9),
    (ana) => oktaAdd(ana, 10, "storage-admins"),
  ];

  test("hire, group, leave and another group give the right access and then none, in every order", async () => {
    const runs = orders([0, 1, 2, 3]).map((order) => ({ order, ana: somebody() }));
    expect(runs).toHaveLength(24);
    for (const step of [0, 1, 2, 3]) {
      await stack.send(...runs.map(({ order, ana }) => story[order[step]](ana)));
      for (const { order, ana } of runs) {
        const seen = (event) => order.slice(0, step + 1).includes(event);
        // The leave names only HR's id, which means nobody until the hire has arrived.
        const access = seen(0) && seen(2) ? [] : [...(seen(3) ? ADMIN : []), ...(seen(1) ? VIEWER : [])];
        expect(stack.access(ana) ?? [], `order ${order}, step ${step}`).toEqual(access);
      }
    }
  });

  test("a group add that races with a leave ends in no account", async () => {
    const people = Array.from({ length: 20 }, () => somebody());
    await stack.send(people.map((ana) => joiner(ana, 2)));
    await Promise.all(
      people.flatMap((ana) => [
        stack.post(oktaAdd(ana, 10, "storage-admins")),
        stack.post(leaver({ id: ana.id }, 9)),
      ]),
    );
    await stack.idle();
    expect(people.filter((ana) => stack.access(ana) || stack.password(ana))).toEqual([]);
  });

  test("a leave from Okta wins over HR", async () => {
    const ana = viewer();
    await stack.send(joiner(ana, 2), okta("user.lifecycle.deactivate", ana, 3));
    await stack.send(joiner(ana, 4));
    expect(stack.access(ana)).toBeUndefined();
  });

  test.each([
    ["HR", (ana) => [oktaAdd(ana, 3, "storage-viewers"), joiner(ana, 2)]],
    [
      "Okta",
      (ana) => [
        joiner({ ...ana, department: "Storage Operations" }, 3),
        okta("user.lifecycle.create", ana, 2),
      ],
    ],
  ])("linking %s to a person changes no password", async (_, events) => {
    const ana = somebody();
    const [first, second] = events(ana);
    await stack.send(first);
    const password = stack.password(ana);
    await stack.send(second);
    await stack.sweep();
    expect(stack.logsIn(ana, "lisbon", password)).toBe(true);
  });

  test("of two overlapping grants, one ends and the other holds", async () => {
    const ana = somebody({ department: "Storage Operations" });
    await stack.send(joiner(ana, 2), oktaAdd(ana, 3, "storage-viewers"));
    const password = stack.password(ana);
    await stack.send(oktaRemove(ana, 4, "storage-viewers"));
    expect([stack.access(ana), stack.password(ana)]).toEqual([VIEWER, password]);
    await stack.send(mover({ id: ana.id, department: "Sales" }, 5));
    expect(stack.access(ana)).toBeUndefined();
  });

  test("a deleted group takes its access from its members", async () => {
    const [ana, rui] = [somebody(), somebody()];
    const group = oktaGroup("storage-admins", "00g-doomed");
    await stack.send(okta("group.user_membership.add", ana, 2, group), oktaAdd(rui, 2, "storage-viewers"));
    expect(stack.access(ana)).toEqual(ADMIN);
    await stack.send(okta("group.lifecycle.delete", undefined, 3, group));
    expect([stack.access(ana), stack.access(rui)]).toEqual([undefined, VIEWER]);
  });

  test("a deleted and recreated Okta user keeps what HR says, and has none of the old groups", async () => {
    const ana = somebody({ department: "Storage Operations" });
    await stack.send(joiner(ana, 2), oktaAdd(ana, 3, "storage-admins"));
    const password = stack.password(ana);
    await stack.send(okta("user.lifecycle.delete.completed", ana, 4));
    expect(stack.access(ana)).toBeUndefined();
    await stack.send(okta("user.lifecycle.create", { ...ana, id: `${ana.id}-again` }, 5));
    expect([stack.access(ana), stack.logsIn(ana), stack.logsIn(ana, "lisbon", password)]).toEqual([
      VIEWER,
      true,
      false,
    ]);
  });
});

describe("a login", () => {
  test("that changes in the directory leaves one account, under the new name, with the same access", async () => {
    const ana = somebody();
    const renamed = { id: ana.id, email: `new.${ana.email}` };
    await stack.send(joiner(ana, 2), oktaAdd(ana, 3, "storage-admins"));
    await stack.send(mover(renamed, 4));
    expect([stack.access(ana), stack.access(renamed)]).toEqual([ADMIN, undefined]);
    await stack.send(okta("user.account.update_profile", renamed, 4));
    expect([stack.access(ana), stack.password(ana), stack.access(renamed), stack.logsIn(renamed)]).toEqual([
      undefined,
      undefined,
      ADMIN,
      true,
    ]);
    await stack.send(okta("user.lifecycle.deactivate", ana, 5));
    expect(stack.access(renamed)).toBeUndefined();
  });

  test("in another letter case is the same person", async () => {
    const ana = admin();
    await stack.send(
      joiner({ ...ana, email: ` ${ana.email.toUpperCase()} ` }, 2),
      oktaAdd(ana, 3, "storage-viewers"),
    );
    expect(stack.lisbon.usernames().filter((name) => name.toLowerCase() === ana.email)).toEqual([ana.email]);
    expect(stack.access(ana)).toEqual([...ADMIN, ...VIEWER]);
  });

  test("that is recycled gives a new password and none of the old groups, and a late leaver misses its new holder", async () => {
    const old = admin();
    const heir = somebody({ email: old.email, department: "Storage Operations" });
    await stack.send(joiner(old, 2), oktaAdd(old, 3, "storage-admins"));
    const password = stack.password(old);
    await stack.send([leaver(old, 9), joiner(heir, 16)]);
    await stack.send(leaver({ email: old.email }, 9), leaver(old, 9));
    expect([stack.access(heir), stack.logsIn(heir), stack.logsIn(heir, "lisbon", password)]).toEqual([
      VIEWER,
      true,
      false,
    ]);
  });

  test("with the same local part as another never shares its account", async () => {
    await stack.deploy((config) => Object.assign(config, { username: "localPart" }));
    const [ana, other, account] = [
      viewer({ email: "ana@example.com" }),
      admin({ email: "ana@eu.example.com" }),
      { email: "ana" },
    ];
    await stack.send(joiner(ana, 2));
    const password = stack.password(account);
    await stack.send(joiner(other, 3));
    expect([stack.access(account), stack.password(account)]).toEqual([VIEWER, password]);
    expect(stack.logs.join()).toContain(
      "ana@eu.example.com has no account, because ana@example.com has the same username",
    );
    await stack.send(leaver(ana, 9));
    expect([stack.access(account), stack.logsIn(account), stack.logsIn(account, "lisbon", password)]).toEqual(
      [ADMIN, true, false],
    );
    await stack.send(leaver(other, 9));
    expect(stack.access(account)).toBeUndefined();
  });
});

describe("a date", () => {
  const FAR = "2099-01-01T00:00:00Z";

  test("in the future keeps a leaver in and a joiner out, until it is corrected", async () => {
    const [ana, rui] = [admin(), admin()];
    await stack.send(
      joiner(ana, 2),
      leaver(ana, 3, { effectiveAt: FAR }),
      joiner(rui, 2, { effectiveAt: FAR }),
    );
    expect([stack.access(ana), stack.access(rui)]).toEqual([ADMIN, undefined]);
    await stack.send(leaver(ana, 4, { effectiveAt: day(20) }), joiner(rui, 4, { effectiveAt: day(20) }));
    expect([stack.access(ana), stack.access(rui)]).toEqual([undefined, ADMIN]);
  });

  test("that is null calls off a leave, or withdraws an offer", async () => {
    const [ana, rui] = [admin(), admin()];
    await stack.send(
      joiner(ana, 2),
      leaver(ana, 3, { effectiveAt: day(20) }),
      mover(ana, 4, { effectiveAt: null }),
    );
    await stack.send(joiner(rui, 2, { effectiveAt: day(20) }), leaver(rui, 4, { effectiveAt: null }));
    expect([stack.access(ana), stack.access(rui)]).toEqual([ADMIN, undefined]);
  });

  test("of leaving that comes before the start withdraws the offer", async () => {
    const ana = admin();
    await stack.send(joiner(ana, 2, { effectiveAt: day(20) }), leaver(ana, 3, { effectiveAt: day(10) }));
    expect(stack.access(ana)).toBeUndefined();
  });

  test("of joining keeps a newcomer out, and takes nothing from someone who was already here", async () => {
    const [newcomer, contractor] = [somebody(), somebody()];
    await stack.send(oktaAdd(newcomer, 4, "storage-admins"), oktaAdd(contractor, 2, "storage-admins"));
    await stack.send([newcomer, contractor].map((person) => joiner(person, 3, { effectiveAt: FAR })));
    expect([stack.access(newcomer), stack.access(contractor)]).toEqual([undefined, ADMIN]);
  });

  test("that was put back no longer counts", async () => {
    const ana = admin();
    await stack.send(
      joiner(ana, 2),
      leaver(ana, 3, { effectiveAt: day(20) }),
      leaver(ana, 4, { effectiveAt: FAR }),
    );
    expect(stack.access(ana)).toEqual(ADMIN);
  });

  test("that falls due is acted on by the sweep: a start, an end and an expiry", async () => {
    const [starter, ender, guest] = [admin(), admin(), somebody({ department: "Storage Operations" })];
    const due = Date.now() + 2000;
    const soon = new Date(due).toISOString();
    await stack.send([
      joiner(starter, 2, { effectiveAt: soon }),
      joiner(ender, 2),
      leaver(ender, 3, { effectiveAt: soon }),
      joiner(guest, 2),
      mover({ id: guest.id, groups: ["storage-admins"] }, 3, { expiresAt: soon }),
    ]);
    await eventually(() => Date.now()).toBeGreaterThan(due);
    await stack.sweep();
    expect([starter, ender, guest].map((person) => stack.access(person))).toEqual([ADMIN, undefined, VIEWER]);
  });
});

describe("a roster", () => {
  test("loaded again changes nothing, and one with half the people or none removes nobody", async () => {
    const people = [somebody(), somebody(), somebody(), somebody()];
    const state = () => people.map((person) => [stack.lisbon.admin(person.email), stack.password(person)]);
    await roster(people);
    const before = state();
    expect(people.map((person) => stack.logsIn(person))).toEqual([true, true, true, true]);
    await roster(people);
    await roster(people.slice(2));
    await roster([], "--complete");
    await stack.send([], {
      Resources: [],
      totalResults: 0,
      schemas: ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
    });
    await stack.sweep();
    expect(state()).toEqual(before);
  });

  test("honours HR's dates, and a stale export revives no leaver", async () => {
    const [gone, leaving, coming] = [
      somebody({ end: "2026-03-09" }),
      somebody({ end: "2099-01-01" }),
      somebody({ start: "2099-01-01" }),
    ];
    await roster([gone, leaving, coming]);
    await roster([{ ...gone, end: "" }]);
    await stack.send({
      Type: "Notification",
      Timestamp: new Date().toISOString(),
      Message: JSON.stringify({ ...gone, start: "2020-01-13", end: "" }),
      MessageAttributes: { source: { Value: "hr" } },
    });
    expect([gone, leaving, coming].map((person) => stack.access(person))).toEqual([
      undefined,
      VIEWER,
      undefined,
    ]);
    await roster([{ ...gone, start: "2026-04-01", end: "" }]);
    expect(stack.access(gone)).toEqual(VIEWER);
  });
});
