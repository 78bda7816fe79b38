// What HR, the directory and the operators get wrong. Each returns nothing if it does not fit this company today.
import { ADMINS, BACKUP, fullName, OPERATIONS } from "./humans.ts";
import { settle } from "./operator.ts";
import { MOST_LAG } from "./witnesses.ts";

/** A passing mistake is corrected within this many days. */
export const LONGEST_MISTAKE = 3;

const forAWhile = ({ day, random }, witness, change) =>
  witness.faults.push({ until: day + 1 + random.below(LONGEST_MISTAKE), change });

const inRow = (human, changes) => (rows) =>
  rows.map((row) => (row.id === human.employeeId ? { ...row, ...changes } : row));

const syncs = ({ style }) => style.directory === "sync" || style.directory === "both";
const hasOkta = ({ style }) => style.directory !== "none";

/** A mistake about one working human. `fits` narrows who that can be. */
const about = (fits, make) => async (company) => {
  const human = company.random.pick(company.humans.working.filter((one) => fits(one, company)));
  if (!human) return undefined;
  company.mistakenAbout(human);
  await make(human, company);
  return human.given;
};

/** A mistake in a whole file or answer. */
const wholesale = (fits, make) => async (company) => {
  if (!fits(company)) return undefined;
  await make(company);
  return "everyone";
};

const isEmployee = (human) => !human.contractor;
const inOkta = (human, { okta }) => okta.users.has(human) && !okta.forgotten.has(human);
const inBoth = (human, company) => isEmployee(human) && inOkta(human, company);

export const MISTAKES = {
  "HR gives a new hire someone else's address": about(
    (_, { humans }) => humans.all.length < 18,
    async (human, company) => {
      const hire = company.humans.hire(company.day);
      company.mistakenAbout(hire);
      company.tell(hire);
      await company.hr.look(hire);
      forAWhile(company, company.hr, inRow(hire, { email: human.address }));
    },
  ),
  "Okta gives a new hire the address of an employee whom it lacks": wholesale(
    (company) => hasOkta(company) && company.humans.all.length < 17,
    async (company) => {
      const { humans, day, hr, okta } = company;
      const [employee, hire] = [humans.hire(day, { groups: [] }), humans.hire(day, { contractor: true })];
      await hr.look(employee);
      await hr.export();
      await okta.change(hire, {
        login: employee.login,
        name: fullName(hire),
        status: "active",
        groups: hire.groups,
      });
      for (const human of [hire, employee]) {
        company.mistakenAbout(human);
        company.tell(human, 2);
      }
    },
  ),
  "HR has a placeholder for several addresses": wholesale(
    (company) => company.humans.all.length < 17,
    async (company) => {
      const hires = [0, 1].map(() => company.humans.hire(company.day));
      for (const hire of hires) {
        company.mistakenAbout(hire);
        company.tell(hire);
        forAWhile(company, company.hr, inRow(hire, { email: "noemail@example.com" }));
      }
    },
  ),
  "HR never hears of a new address": about(inBoth, (human, company) => {
    const email = company.hr.rows.get(human.employeeId)?.email;
    if (email !== company.okta.users.get(human).login) return;
    company.hr.quirks.set(human, () => ({ email }));
    company.neverRecycle.add(email);
    company.tell(company.humans.marry(human, company.day));
  }),
  "Okta has a nickname": wholesale(
    (company) => hasOkta(company) && company.humans.all.length < 18,
    (company) => {
      const hire = company.humans.hire(company.day);
      company.okta.quirks.set(hire, `Nick${company.humans.all.length} ${hire.surname}`);
      company.mistakenAbout(hire);
      company.tell(hire);
    },
  ),
  "HR writes a name surname first, without accents": about(isEmployee, (human, company) => {
    const name = `${human.surname}, ${human.given}`.normalize("NFKD").replace(/\p{M}/gu, "");
    forAWhile(company, company.hr, inRow(human, { name }));
  }),
  "a leaver's row has an unknown status": about(isEmployee, (human, company) => {
    company.tell(company.humans.leave(human, company.day));
    const change = (rows) =>
      rows.map((row) =>
        row.human === human && row.status === "Terminated" ? { ...row, status: "Gone" } : row,
      );
    company.hr.faults.push({ until: Infinity, change, about: human });
  }),
  "a row is bad for a while": about(isEmployee, (human, company) =>
    forAWhile(company, company.hr, inRow(human, company.random.pick([{ status: "?" }, { id: "" }]))),
  ),
  "a row stays bad": about(isEmployee, (human, company) =>
    company.hr.faults.push({
      until: Infinity,
      change: inRow(human, { status: "Sabbatical" }),
      about: human,
    }),
  ),
  "HR terminates the wrong person": about(isEmployee, (human, company) =>
    forAWhile(company, company.hr, inRow(human, { status: "Terminated" })),
  ),
  "a roster lacks one person": about(isEmployee, (human, company) =>
    forAWhile(company, company.hr, (rows) => rows.filter((row) => row.human !== human)),
  ),
  "a start date moves into the future": about(
    (human, { style }) => isEmployee(human) && style.dates !== "none" && human.end === undefined,
    (human, company) => forAWhile(company, company.hr, inRow(human, { startDate: company.dateOf(400) })),
  ),
  "a roster is cut off": wholesale(
    ({ style }) => style.complete,
    (company) => forAWhile(company, company.hr, (rows) => rows.slice(0, 2)),
  ),
  "a cut-off roster is corrected with the same time": wholesale(
    ({ style, hr }) => style.complete && hr.lastFile,
    async ({ hr }) => {
      await hr.load({ ...hr.lastFile, rows: hr.lastFile.rows.slice(0, 2) });
      await hr.load(hr.lastFile);
    },
  ),
  "a roster's groups and departments are blank": wholesale(
    () => true,
    (company) =>
      forAWhile(company, company.hr, (rows) => rows.map((row) => ({ ...row, groups: "", department: "" }))),
  ),
  "a roster has other ids": wholesale(
    ({ style }) => style.complete,
    (company) => {
      forAWhile(company, company.hr, (rows) => rows.map((row) => ({ ...row, id: row.id && `X${row.id}` })));
    },
  ),
  "the nightly job loads an old file": wholesale(
    ({ style, hr }) => !style.dated && hr.lastFile,
    (company) => {
      const { rows } = company.hr.lastFile;
      company.hr.faults.push({ from: company.day + 3, until: company.day + 4, change: () => rows });
    },
  ),
  "an offer is withdrawn by an end date before the start": wholesale(
    ({ style, humans }) => style.dates === "both" && humans.all.length < 18,
    async (company) => {
      const hire = company.humans.hire(company.day, { startsIn: 4 });
      hire.withdrawnByDate = true;
      await company.hr.look(hire);
      await company.hr.export();
      company.tell(company.humans.leave(hire, company.day));
    },
  ),
  "nobody deactivates a leaver in Okta": about(inBoth, (human, company) => {
    if (company.okta.users.get(human).login !== human.login) return;
    company.okta.forgotten.add(human);
    company.neverRecycle.add(human.address);
    company.tell(company.humans.leave(human, company.day));
  }),
  "HR never hears of a leaver": about(inBoth, (human, company) => {
    const row = { ...company.hr.rows.get(human.employeeId) };
    if (row.email !== company.okta.users.get(human).login) return;
    company.hr.quirks.set(human, () => row);
    company.neverRecycle.add(human.address);
    human.neverReturns = true;
    company.okta.hear(company.humans.leave(human, company.day));
  }),
  "Okta deactivates the wrong person": about(inOkta, async (human, { okta }) => {
    await okta.change(human, { status: "left" });
    okta.hear(human, 2);
  }),
  "Okta deletes a user and makes it again": about(inOkta, async (human, { okta }) => {
    await okta.delete(human);
    okta.hear(human);
  }),
  "Okta's events are lost": wholesale(
    ({ style }) => style.directory === "both",
    ({ okta, day }) => Object.assign(okta, { deafUntil: day + LONGEST_MISTAKE }),
  ),
  "a sync finds a group empty": wholesale(syncs, (company) =>
    forAWhile(company, company.okta, (users) =>
      users.map((user) => ({ ...user, groups: user.groups.filter((group) => group !== ADMINS) })),
    ),
  ),
  "a sync sees hardly anyone": wholesale(syncs, (company) =>
    forAWhile(company, company.okta, (users) => users.slice(0, 1)),
  ),
  "a script gives a group that Okta does not": about(
    (human, company) => syncs(company) && inOkta(human, company) && !human.groups.includes(ADMINS),
    (human, { script, okta }) => script.give(human, [ADMINS], okta.users.get(human).login),
  ),
  "Okta deletes a group that a script gave by name": about(
    (human, company) => company.style.directory === "events" && inOkta(human, company),
    async (human, company) => {
      const { script, okta, humans, day } = company;
      await script.give(human, [BACKUP], okta.users.get(human).login);
      for (const member of humans.all.filter(({ groups }) => groups.includes(BACKUP)))
        Object.assign(member, { groups: member.groups.filter((one) => one !== BACKUP), changedOn: day });
      await okta.deleteGroup(BACKUP);
    },
  ),
  "HR has someone in the wrong groups and department": about(isEmployee, (human, company) =>
    forAWhile(company, company.hr, inRow(human, { groups: ADMINS, department: OPERATIONS })),
  ),
  "Okta has someone in the wrong groups": about(inOkta, async (human, { okta }) => {
    await okta.change(human, { groups: [ADMINS] });
    okta.hear(human, 2);
  }),
  "HR swaps two people's addresses": about(isEmployee, (human, company) => {
    const other = company.random.pick(company.humans.working.filter(isEmployee));
    const [ours, theirs] = [inRow(human, { email: other.address }), inRow(other, { email: human.address })];
    company.mistakenAbout(other);
    forAWhile(company, company.hr, (rows) => ours(theirs(rows)));
  }),
  // Only a complete roster can take a row back.
  "HR has someone twice": about(
    (human, { style }) => isEmployee(human) && style.complete,
    (human, company) => {
      const id = `D${human.employeeId}`;
      const copies = (rows) =>
        rows.filter((row) => row.id === human.employeeId).map((row) => ({ ...row, id }));
      forAWhile(company, company.hr, (rows) => [...rows, ...copies(rows)]);
    },
  ),
  "a spreadsheet changes how ids are written": wholesale(
    () => true,
    (company) =>
      forAWhile(company, company.hr, (rows) =>
        rows.map((row) => ({ ...row, id: row.id.replace("E", "e0") })),
      ),
  ),
  "a sync gets an old answer": wholesale(syncs, (company) => {
    const users = company.okta.answer();
    company.okta.faults.push({ from: company.day + 2, until: company.day + 3, change: () => users });
  }),
  "the agency sends an old event again": wholesale(
    ({ agency }) => agency.sent.length > 0,
    ({ agency, product, random }) => product.send(random.pick(agency.sent)),
  ),
  "the agency ends the wrong contract": about(
    (human, { agency }) => human.contractor && agency.told.has(human),
    async (human, { agency }) => {
      human.state = "left";
      await agency.look(human);
      human.state = "working";
      agency.hear(human, 2);
    },
  ),
  "a cut-off roster comes between a hold and its approval": wholesale(
    ({ style, hr, environment }) => style.complete && hr.lastFile && environment.roles.backup,
    async (company) => {
      const { hr, product, environment } = company;
      const { backup, ...roles } = environment.roles;
      await company.deploy({ roles });
      const findings = await product.sweep();
      const { rows, asOf } = hr.lastFile;
      await hr.load({ rows: rows.slice(0, 1), asOf: asOf && new Date(product.now()).toISOString() });
      for (const finding of findings.filter(({ kind }) => kind === "held-removal"))
        await settle(company, finding);
    },
  ),
  "an operator links the wrong record, and undoes it": about(
    (human, company) => company.isSettled(human),
    async (human, company) => {
      const others = company.humans.all.filter((one) => one !== human && company.hr.rows.has(one.employeeId));
      const other = company.random.pick(others);
      if (!other) return;
      company.mistakenAbout(other);
      const link = ["link", human.login, "--source", company.hr.source, "--id", other.employeeId];
      await company.run(link);
      await company.run([...link, "--undo"]);
    },
  ),
  "a role's group is mistyped for a day": wholesale(
    () => true,
    async (company) => {
      const { roles } = company.environment;
      const admin = { ...roles.admin, when: [{ group: "storage-admnis" }] };
      await company.product.deploy({ ...company.environment, roles: { ...roles, admin } });
      await company.product.sweep();
      await company.product.deploy(company.environment);
    },
  ),
};

/** What is already wrong, or untidy, on the day that the product is switched on. */
export const INHERITED = {
  "the first roster has someone's old, terminated row": about(
    (human, { style }) => isEmployee(human) && style.dates !== "none",
    (human, { hr, dateOf }) => {
      const id = `OLD${human.employeeId}`;
      const row = { id, email: human.address, name: fullName(human), department: "Sales" };
      hr.rows.set(id, { human, ...row, status: "Terminated", startDate: dateOf(-900) });
    },
  ),
  "a script gave a role to someone whom Okta has since deleted": wholesale(syncs, async (company) => {
    const { humans, script } = company;
    const human = humans.leave(humans.hire(0, { contractor: true, startsIn: -30 }), 0);
    human.neverReturns = true;
    company.neverRecycle.add(human.address);
    await script.give(human, [ADMINS]);
  }),
};

/** What operators do on purpose. The truth changes with it. */
export const DECISIONS = {
  "the backup role comes or goes": wholesale(
    () => true,
    (company) => {
      const { backup, ...roles } = company.environment.roles;
      const added = { backup: { access: ["volumes"], when: [{ group: BACKUP }] } };
      return company.deploy({ roles: backup ? roles : { ...roles, ...added } });
    },
  ),
  "a cluster is added": wholesale(
    ({ environment }) => !environment.clusters.faro,
    (company) => company.deploy({ clusters: { ...company.environment.clusters, faro: {} } }),
  ),
  "the viewers sign in another way": wholesale(hasOkta, (company) => {
    const { roles } = company.environment;
    const signIn = company.random.pick(["password", "idp", "ldap"]);
    return company.deploy({ roles: { ...roles, viewer: { ...roles.viewer, signIn } } });
  }),
  "HR is replaced by a system that has only today's staff": wholesale(
    ({ hr, style }) => hr.source === "hr" && !style.numbers,
    async (company) => {
      const { hr, humans, day } = company;
      // The old system never tells of this leaver, and the new one never had them.
      const leaver = company.random.pick(humans.working.filter((one) => isEmployee(one)));
      if (leaver) company.okta.hear(humans.leave(leaver, day));
      // Of a leaver whom no system has reported, nothing could ever tell.
      for (const human of company.okta.forgotten) {
        if (
          hr.faults.length === 0 &&
          hr.rows.get(human.employeeId)?.status === "Terminated" &&
          human.end < day - MOST_LAG
        )
          continue;
        company.okta.forgotten.delete(human);
        company.okta.hear(human);
      }
      Object.assign(hr, {
        source: "workday",
        rows: new Map(),
        faults: [],
        quirks: new Map(),
        lastFile: undefined,
      });
      await company.deploy({ sources: { workday: hr.mapping } });
      for (const human of humans.all.filter(({ end }) => end === undefined)) await hr.look(human);
      await hr.export();
    },
  ),
  "an operator revokes someone": about(
    (human, company) => company.isSettled(human) && !human.revoked,
    async (human, company) => {
      Object.assign(human, { revoked: true, changedOn: company.day });
      company.neverRecycle.add(human.address);
      await company.run(["revoke", human.address]);
    },
  ),
  "an operator claims an unmanaged account": about(
    (human, company) => company.isSettled(human) && !human.unmanaged && !human.revoked && company.isJoined,
    async (human, company) => {
      human.unmanaged = `${human.given.toLowerCase()}-own`;
      await company.product.addAccount("lisbon", human.unmanaged);
      await company.run(["claim", human.unmanaged, "--cluster", "lisbon", "--owner", human.address]);
    },
  ),
  "someone has an unmanaged account under their name": about(
    (human, company) => company.isSettled(human) && !human.unmanaged && company.isJoined,
    async (human, company) => {
      human.unmanaged = human.address.split("@")[0];
      company.neverRecycle.add(human.address);
      await company.product.addAccount("lisbon", human.unmanaged);
    },
  ),
};
