import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { entriesIn } from "#cli/files/entries";
import { at, configWith, outcomes, read, reasonFor, sample, statementOf } from "./samples.ts";

const folder = mkdtempSync(join(tmpdir(), "lost-leaves-"));
afterAll(() => rmSync(folder, { recursive: true }));

const FIELDS = {
  id: "no",
  email: "mail",
  status: "state",
  groups: "teams",
  startDate: "from",
  endDate: "until",
};
const hrWith = (fields = {}, settings = {}) => ({
  source: "hr",
  config: configWith({
    sources: { hr: { format: "records", fields: { ...FIELDS, ...fields }, ...settings } },
  }),
});
const hr = hrWith();
const worker = { no: "W7", mail: "uma.reis@example.com", state: "Active" };
const leaver = { ...worker, state: "Terminated" };
const LEFT = { source: "hr", id: "W7", status: "left" };

function fromFile(name, text, { config, source } = hr) {
  writeFileSync(join(folder, name), text);
  return entriesIn(join(folder, name), config, source).entries.map(({ reading }) => reading);
}

/** The one statement of a payload, which must be the same from the queue and from a file. */
function eitherWay(payload, options = hr) {
  const statement = statementOf(payload, options);
  expect(fromFile("export.json", JSON.stringify(payload, null, 2), options)).toEqual([
    { outcome: "applied", statement },
  ]);
  return statement;
}

describe("a likeness to another format", () => {
  test.each([
    { eventType: "worker.offboarded", uuid: "5e" },
    { eventType: "worker.offboarded", uuid: "5e", published: "2026-04-01", outcome: "done" },
    { eventType: "user.lifecycle.deactivate" },
    { category: "SalariedLogs", properties: {} },
    { activityDisplayName: "Offboarding" },
    { type: "contractor", person: { grade: 4 } },
    { value: [] },
    { subscriptionId: "s1", changeType: "updated" },
  ])("does not hide an HR leaver: %j", (extra) => {
    expect(eitherWay({ ...leaver, ...extra })).toMatchObject(LEFT);
  });

  test.each([
    { eventType: "worker.offboarded", uuid: "5e", who: "W7" },
    { value: [], results: [{ who: "W7" }] },
    { category: "Leavers", properties: { who: "W7" } },
  ])("is rejected, and not irrelevant, where nothing explains it: %j", (payload) => {
    expect([outcomes(payload), outcomes(payload, hr)]).toEqual([["rejected"], ["rejected"]]);
  });
});

describe("a status under another key", () => {
  const misfiled = { no: "W7", mail: worker.mail, workerStatus: "Terminated" };

  test("refuses a JSON file in which no record has the mapped one, and names the keys that it has", () => {
    expect(() => fromFile("staff.json", JSON.stringify([misfiled]))).toThrow(
      /no record has the key "state".*sources.hr.fields.status.*"workerStatus"/,
    );
  });

  test("rejects the record, on the queue and among good records", () => {
    expect(reasonFor(misfiled, hr)).toMatch(/"workerStatus" reads like a leave/);
    expect(fromFile("staff.json", JSON.stringify([{ ...worker, no: "W1" }, misfiled]))).toMatchObject([
      { outcome: "applied" },
      { outcome: "rejected" },
    ]);
  });
});

describe("a path into a list", () => {
  const exits = [{ on: "2026-05-29" }];

  test.each(["exits.0.on", "exits[0].on", "exits.on"])("%s finds the end date", (endDate) => {
    expect(eitherWay({ ...worker, exits }, hrWith({ endDate })).endAt).toBe(at("2026-05-30"));
    expect(eitherWay({ ...worker, exits: [] }, hrWith({ endDate })).endAt).toBeNull();
  });

  test("gives every group, but does not choose between two end dates", () => {
    const options = hrWith({ groups: "teams.title", endDate: "exits.on" });
    const teams = [{ title: "a" }, { title: "b" }];
    expect(eitherWay({ ...worker, teams }, options).groups).toEqual([{ name: "a" }, { name: "b" }]);
    expect(reasonFor({ ...worker, exits: [...exits, ...exits] }, options)).toMatch(/exits.on: a list/);
  });
});

describe("dates", () => {
  test.each([
    ["/Date(1780012800000)/", "2026-05-30T00:00:00Z"],
    ["/Date(1780005600000+0200)/", "2026-05-30T00:00:00Z"],
    ["/Date(1780074000000)/", "2026-05-29T17:00:00Z"],
  ])("OData's %s ends access at %s", (until, end) => {
    expect(eitherWay({ ...leaver, until })).toMatchObject({ ...LEFT, endAt: at(end) });
  });

  test("OData's last day of 9999 is no end", () => {
    expect(eitherWay({ ...worker, until: "/Date(253402214400000)/" }).endAt).toBeNull();
  });

  test("a leave applies whatever its dates are", () => {
    expect(eitherWay({ ...leaver, from: "spring", until: "04/05/2026" })).toMatchObject(LEFT);
  });

  test("a native leaver with an unreadable effectiveAt applies at once, and someone is told", () => {
    const [leave, complaint] = read({ type: "leaver", effectiveAt: "Friday", person: { id: "W7" } });
    expect(leave.statement).toEqual({ source: "native", id: "W7", type: "leaver", status: "left" });
    expect(complaint).toEqual({
      outcome: "rejected",
      reason: expect.stringMatching(/effectiveAt: "Friday"/),
    });
  });

  test("a coming end date applies though the rest of its record is rejected, and nothing is granted", () => {
    const [end, complaint] = read({ ...worker, teams: ["storage-admins", {}], until: "2999-01-31" }, hr);
    expect(end.statement).toEqual({
      source: "hr",
      id: "W7",
      login: worker.mail,
      type: "record",
      endAt: at("2999-02-01"),
    });
    expect(complaint.outcome).toBe("rejected");
  });

  test.each([{ from: "spring" }, { state: "Rehired" }])(
    "a past end date beside %j applies, and someone is told, since it may be a rehire",
    (odd) => {
      expect(outcomes({ ...worker, ...odd, until: "2020-01-31" }, hr)).toEqual(["applied", "rejected"]);
    },
  );

  test("midnight is the last day, unless the source's end dates are expiries", () => {
    const record = { ...worker, until: "5/29/2026 12:00:00 AM" };
    expect(eitherWay(record).endAt).toBe(at("2026-05-30"));
    expect(eitherWay(record, hrWith({}, { endDateIs: "expiry" })).endAt).toBe(at("2026-05-29"));
  });
});

describe("a report", () => {
  test.each([
    { links: [], data: [leaver] },
    { columns: [{ title: "State" }], rows: [{ fields: leaver }], errors: [] },
    { d: { results: [leaver], __next: null } },
    { items: [], result: { page: { workers: [leaver] } } },
    { "@odata.context": "workers", value: [leaver] },
  ])("is read wherever its records are: %j", (report) => {
    expect(eitherWay(report)).toMatchObject(LEFT);
  });

  test("with two lists of records is rejected, since their names may be all that tells them apart", () => {
    const report = { current: [{ ...worker, no: "W1" }], former: [worker] };
    expect(reasonFor(report, hr)).toMatch(/both "current" and "former"/);
    expect(fromFile("report.json", JSON.stringify(report))).toEqual(read(report, hr));
  });

  test("of changes marks a deleted record with an annotation", () => {
    expect(eitherWay({ value: [{ no: "W7", "@removed": { reason: "deleted" } }] })).toMatchObject(LEFT);
  });
});

describe("a type's name in place of a value", () => {
  test.each([
    "Microsoft.ActiveDirectory.Management.ADPropertyValueCollection",
    "System.Object[]",
    "System.Collections.Generic.List`1[System.String]",
    "[object Object]",
    "#REF!",
  ])("%s rejects its row, unless that is a leaver's", (teams) => {
    const rows = [`W1,a@example.com,True,${teams},,`, `W7,b@example.com,False,${teams},,`];
    expect(
      fromFile("ad.csv", `#TYPE Worker\nno,mail,state,teams,from,until\n${rows.join("\n")}\n`),
    ).toMatchObject([{ outcome: "rejected", reason: expect.stringContaining("teams") }, { statement: LEFT }]);
  });

  test("rejects an Entra record whose targets or changes were flattened", () => {
    const removal = sample("entra/monitor-group-remove.json").records[0].properties;
    for (const targetResources of ["System.Object[]", ["@{id=1; type=User}", "@{id=2; type=Group}"]]) {
      expect(reasonFor({ ...removal, targetResources })).toMatch(/targetResources.*flattened.*-Depth/);
    }
    const targetResources = [{ id: "u1", type: "User", modifiedProperties: " " }];
    expect(reasonFor({ ...removal, activityDisplayName: "Update user", targetResources })).toMatch(
      /modifiedProperties.*flattened/,
    );
  });
});
