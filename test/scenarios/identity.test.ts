// Ordinary mistakes of HR and of operators, after each of which the wrong person could gain access, or lose it.
import { describe, expect, test } from "vitest";
import {
  ADMIN,
  ADMINS,
  ago,
  native,
  oktaAdd,
  oktaEvent,
  staff,
  useWorkplace,
  VIEWER,
  VIEWERS,
} from "./workplace.ts";

const { stack, findings, kinds, roster, follow, why, withAccess } = useWorkplace();
const ana = { id: "E100", email: "ana.silva@example.com", name: "Ana Silva" };
const anaInOkta = { id: "00uana", login: ana.email, name: ana.name };
const accountOf = (person) => [stack.lisbon.admin(person.email), stack.password(person)];

describe("the wrong person gets nothing", () => {
  test("when HR gives a new hire a contractor's address for a day", async () => {
    const john = { email: "j.smith@example.com" };
    const jane = { id: "E7", email: "jane.smith@example.com", name: "Jane Smith" };
    await stack.send(oktaAdd({ id: "00ujohn", login: john.email, name: "John Smith" }, 9));
    const before = accountOf(john);
    await roster([{ ...jane, ...john }]);
    expect([await kinds(), accountOf(john)]).toEqual([[], before]);
    await roster([jane]);
    expect([await kinds(), accountOf(john), stack.access(jane)]).toEqual([[], before, undefined]);
  });

  test("when a link is undone", async () => {
    const bo = { email: "bo@example.com" };
    const admin = { ...ana, groups: ADMINS };
    await stack.send(oktaAdd({ id: "00ubo", login: bo.email, name: "Bo Ray" }, 9, VIEWERS));
    await roster([admin]);
    const link = ["link", bo.email, "--source", "hr", "--id", ana.id];
    await stack.cli(link);
    expect(stack.access(bo)).toEqual([...ADMIN, ...VIEWER]);
    await stack.cli([...link, "--undo"]);
    expect([stack.access(bo), stack.access(ana), await kinds()]).toEqual([VIEWER, ADMIN, []]);
  });

  test("when link --undo splits two records that a login joined", async () => {
    await stack.send(oktaAdd(anaInOkta, 9, VIEWERS));
    await roster([{ ...ana, name: "Ana Costa", groups: ADMINS }]);
    await stack.cli(["link", ana.email, "--source", "hr", "--id", ana.id, "--undo"]);
    expect([stack.access(ana), await kinds()]).toEqual([VIEWER, []]);
  });
});

test("a roster that restates a group takes no credit for it", async () => {
  await stack.send(oktaAdd(anaInOkta, 9));
  await roster([{ ...ana, groups: ADMINS }]);
  const explained = await why(ana);
  expect(explained).toContain("role admin (group storage-admins in okta)");
  expect(explained).toContain(`hr id E100 is the same person as okta id 00uana, by the login ${ana.email}`);
});

describe("Robert in HR and Bob in Okta", () => {
  const robert = { id: "E8", email: "r.ray@example.com", name: "Robert Ray" };
  const bob = { id: "00ubob", login: robert.email, name: "Bob Ray" };

  test("raise nothing, and HR's leave applies to both", async () => {
    await stack.send(oktaAdd(bob, 9));
    await roster([robert]);
    expect([stack.access(robert), await kinds()]).toEqual([ADMIN, []]);
    await roster([{ ...robert, status: "Terminated" }]);
    const found = await findings();
    expect([stack.access(robert), found]).toMatchObject([undefined, [{ kind: "identity-conflict" }]]);
    await follow(found[0], /^link (?!.*--undo)/);
    expect([stack.access(robert), await kinds()]).toEqual([undefined, []]);
  });

  test("are an identity-conflict where that keeps a role from him, which link settles", async () => {
    await stack.send(oktaAdd(bob, 9, VIEWERS));
    await roster([{ ...robert, groups: ADMINS }]);
    const found = await findings();
    expect([stack.access(robert), found]).toMatchObject([VIEWER, [{ kind: "identity-conflict" }]]);
    expect(await why(robert)).toContain("may be someone else, so its roles give no access");
    await follow(found[0], /^link (?!.*--undo)/);
    expect([stack.access(robert), await kinds()]).toEqual([[...ADMIN, ...VIEWER], []]);
  });
});

describe("she keeps her access", () => {
  test("when HR records her new address before Okta does", async () => {
    await stack.deploy(({ roles }) => Object.assign(roles.admin, { signIn: "idp" }));
    const married = { ...ana, email: "ana.costa@example.com", name: "Ana Costa" };
    const entries = () => stack.lisbon.usernames().filter((name) => name.startsWith("email="));
    await stack.send(oktaAdd(anaInOkta, 9));
    await roster([ana]);
    await roster([married]);
    await stack.sweep();
    expect(entries()).toEqual([`email=${ana.email}`]);
    await stack.send(oktaEvent("user.account.update_profile", { ...anaInOkta, login: married.email }, 0));
    expect(entries()).toEqual([`email=${married.email}`]);
  });

  test("or gets it back by one command, when her contract ends and HR hires her the next day", async () => {
    const contractor = { ...ana, id: "C1", groups: [ADMINS] };
    await stack.send(native("joiner", "agency", contractor, 900), native("leaver", "agency", contractor, 48));
    await stack.send(native("joiner", "hr", { ...ana, groups: [ADMINS] }, 24));
    const found = await findings();
    expect([stack.access(ana), found]).toMatchObject([undefined, [{ kind: "blocked-but-active" }]]);
    expect(await why(ana)).toContain("hr hired them or gave them a role later");
    await follow(found[0], /^link/);
    expect([stack.access(ana), await kinds()]).toEqual([ADMIN, []]);
  });

  test("when her contract has ended and HR has changed her id, and the operator follows both findings", async () => {
    const contractor = { ...ana, id: "C1" };
    await stack.send(oktaAdd(anaInOkta, 900), native("joiner", "agency", contractor, 900));
    const others = staff(3, "");
    await roster([{ ...ana, id: "XE100" }, ...others], "--complete", "--as-of", ago(30));
    await stack.send(native("leaver", "agency", contractor, 48));
    await roster([ana, ...others], "--complete", "--as-of", ago(6));
    await follow((await findings())[0], /C1 --undo$/);
    await follow((await findings())[0], /XE100$/);
    expect([await kinds(), stack.access(ana)]).toEqual([[], ADMIN]);
  });

  test("when HR hires her again under a new id and the address that she had before she married", async () => {
    const married = { email: "ana.costa@example.com" };
    const old = { ...ana, id: "E1" };
    await stack.send(oktaAdd(anaInOkta, 900), native("joiner", "hr", old, 900));
    await stack.send(oktaEvent("user.account.update_profile", { ...anaInOkta, login: married.email }, 700));
    await stack.send(native("leaver", "hr", old, 500), native("joiner", "hr", ana, 24));
    const found = await findings();
    expect([stack.access(married), found]).toMatchObject([undefined, [{ kind: "blocked-but-active" }]]);
    await follow(found[0], /^link/);
    expect([stack.access(married), stack.access(ana), await kinds()]).toEqual([ADMIN, undefined, []]);
  });

  test("when the first roster has her old, terminated row beside her present one", async () => {
    await stack.send(oktaAdd(anaInOkta, 9));
    const before = accountOf(ana);
    const old = { ...ana, id: "E1", status: "Terminated", startDate: "2015-03-02" };
    await roster([old, { ...ana, startDate: "2021-06-01" }]);
    expect([await kinds(), accountOf(ana)]).toEqual([[], before]);
  });

  test("when she is hired again under a new id, and the operator links as advised", async () => {
    const user = { ...anaInOkta, login: "asilva@corp.example.com" };
    const old = { ...ana, id: "E1" };
    await stack.send(oktaAdd(user, 900), native("joiner", "hr", old, 900), native("leaver", "hr", old, 500));
    await stack.send(native("joiner", "hr", ana, 24));
    const found = await findings();
    expect(found).toMatchObject([{ kind: "possible-leave" }]);
    await follow(found[0], /^link/);
    expect([stack.access({ email: user.login }), await kinds()]).toEqual([ADMIN, []]);
  });
});

test("someone whom one export omits returns with the next, though her row's own time is old", async () => {
  const fields = { id: "id", email: "email", groups: "groups", time: "startDate" };
  await stack.deploy((config) => Object.assign(config, { sources: { hr: { format: "records", fields } } }));
  const [her, other] = staff(2).map((row) => ({ ...row, startDate: ago(900) }));
  await roster([her, other], "--complete");
  await roster([other], "--complete");
  await stack.sweep();
  expect(stack.access(her)).toBeUndefined();
  await roster([her, other], "--complete");
  expect([stack.access(her), await kinds()]).toEqual([ADMIN, ["leaver-returned"]]);
});

test("a leaver whom Okta still has is not taken for the colleague who got her old address", async () => {
  const married = { email: "ana.costa@example.com" };
  const colleague = { ...ana, id: "E200", name: "Ana Pereira" };
  await stack.send(oktaAdd(anaInOkta, 900), native("joiner", "hr", ana, 900));
  await stack.send(oktaEvent("user.account.update_profile", { ...anaInOkta, login: married.email }, 700));
  await stack.send(
    native("mover", "hr", { ...ana, ...married }, 700),
    native("joiner", "hr", colleague, 300),
  );
  await stack.send(native("leaver", "hr", { ...ana, ...married }, 1));
  expect([stack.access(married), await kinds()]).toEqual([undefined, []]);
});

test("a wrong link that is undone from the other side leaves HR's leave in force", async () => {
  const stranger = { id: "C9", email: "rui.lopes@example.com", name: "Rui Lopes" };
  await stack.send(oktaAdd(anaInOkta, 900), native("joiner", "hr", ana, 900));
  await stack.send(native("joiner", "agency", stranger, 900), native("leaver", "hr", ana, 24));
  const link = ["link", stranger.email, "--source", "hr", "--id", ana.id];
  const undo = ["link", ana.email, "--source", "agency", "--id", stranger.id, "--undo"];
  for (const command of [link, undo]) expect(await stack.cli(command)).toMatchObject({ code: 0 });
  await stack.sweep();
  expect(stack.access(ana)).toBeUndefined();
});

describe("the team is not locked out", () => {
  test("when a cut-off roster is corrected with the same --as-of", async () => {
    const team = staff(10);
    const asOf = ago(1);
    await roster(team, "--complete", "--as-of", ago(25));
    await roster(team.slice(0, 7), "--complete", "--as-of", asOf);
    await stack.sweep();
    expect(withAccess(team)).toBe(7);
    await roster(team, "--complete", "--as-of", asOf);
    expect([withAccess(team), await kinds()]).toEqual([10, []]);
  });

  test("when an export comes with its groups column blank", async () => {
    const team = staff(20);
    await roster(team);
    const before = team.map(accountOf);
    await roster(staff(20, ""));
    expect([await kinds(), withAccess(team)]).toEqual([Array(20).fill("held-removal"), 20]);
    await roster(team);
    expect([await kinds(), team.map(accountOf)]).toEqual([[], before]);
  });

  test("when a roster of two comes with that column blank, and the guard allows one loss", async () => {
    await stack.deploy((config) => Object.assign(config, { guard: { accounts: 1, percent: 10 } }));
    await roster(staff(2));
    await roster(staff(2, ""));
    expect([await kinds(), withAccess(staff(2))]).toEqual([["held-removal", "held-removal"], 2]);
  });

  test("when a complete roster has 10 of 203 people, although its stated leave applies", async () => {
    const [team, others] = [staff(3), staff(199, "", 200)];
    await roster([...team, ...others, { ...ana, groups: ADMINS }], "--complete");
    await roster([...others.slice(0, 9), { ...ana, status: "Terminated" }], "--complete");
    expect([await kinds(), withAccess([...team, ana])]).toEqual([Array(3).fill("held-removal"), 3]);
  });

  test("when a cut-off roster comes between a hold and its approval", async () => {
    const team = staff(10, VIEWERS);
    await roster(team, "--complete");
    await stack.deploy(({ roles }) => Object.assign(roles.viewer, { access: ["read"] }));
    await stack.sweep();
    await roster(team.slice(0, 1), "--complete");
    await stack.cli(["approve"]);
    await stack.sweep();
    expect(team.map((person) => stack.access(person))).toEqual(Array(10).fill(["read"]));
  });
});
