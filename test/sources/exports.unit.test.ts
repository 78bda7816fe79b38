import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { readRoster } from "#cli/files/read-roster";
import { rosterMessages } from "#cli/files/roster-messages";
import { decodeText } from "#lib/general/decode-text";
import { recordSource } from "#lib/sources/formats/hr-records";
import { readMessage } from "#lib/sources/read-message";
import { at, configWith, reasonFor, statementOf } from "./samples.ts";

const fields = { id: "id", email: "email", groups: "groups", status: "status", endDate: "end" };
const config = configWith({
  timeZone: "America/Denver",
  roles: { admin: { access: ["administrator"], when: [{ group: "storage" }, { group: "Gestão" }] } },
  sources: {
    hr: { format: "records", dateOrder: "month-first", fields },
    ad: { format: "records", fields: { ...fields, dn: "dn", name: "name" } },
  },
});
const record = (changes) => ({ id: "7", email: "uma@example.com", status: "Active", ...changes });
const stated = (changes) => statementOf(record(changes), { config, source: "ad" });
const refusal = (changes) => reasonFor(record(changes), { config, source: "ad" });
const SCIM = { schemas: ["urn:ietf:params:scim:schemas:core:2.0:User"], id: "9", active: false };

describe("a placeholder", () => {
  test.each([0, "0", "Unknown", "noemail@example.com"])("%j is no login, and the leave applies", (email) => {
    const statements = [
      stated({ email, status: "Terminated" }),
      statementOf({ type: "leaver", person: { id: "7", email } }),
      statementOf({ ...SCIM, userName: email }),
    ];
    expect(statements.map(({ login, status }) => [login, status])).toEqual(
      Array(3).fill([undefined, "left"]),
    );
    expect(statementOf({ type: "joiner", person: { id: "7", email } }).login).toBeUndefined();
    expect(reasonFor({ type: "joiner", person: { id: "7", email, groups: ["storage-admins"] } })).toMatch(
      /placeholder/,
    );
  });

  test("is no employee number", () => {
    expect(
      statementOf({ type: "mover", person: { id: "7", employeeId: "0000" } }).employeeId,
    ).toBeUndefined();
  });
});

describe("an end date", () => {
  test.each([
    "1969-12-31",
    "1969-12-31 17:00:00",
    "12/31/1969 4:00:00 PM",
    "1970-01-01T01:00:00+01:00",
    "(never)",
    0,
    "9223372036854775807",
    2 ** 63,
    "9.22337E+18",
  ])("of %j is none", (end) => {
    expect(stated({ end }).endAt).toBeNull();
  });

  test.each(["134116992000000000", 134116992000000000, "1.34116992000000E+17"])(
    "of %j counts from 1601, and is an instant even at midnight",
    (end) => {
      expect(stated({ end }).endAt).toBe(at("2026-01-01T00:00Z"));
    },
  );

  test("that a spreadsheet rounded is rejected", () => {
    expect(refusal({ end: "1.34117E+17" })).toMatch(/rounded by a spreadsheet/);
  });
});

test.each([
  ["DEPROVISIONED", "left", 1],
  ["LOCKED_OUT", "active", 1],
  ["Password expired", "active", 1],
  ["RECOVERY", "active", 1],
  ["STAGED", undefined, undefined],
])("Okta's status %s means what it does in a read", (word, status, groups) => {
  const statement = stated({ status: word, groups: "storage" });
  expect([statement.status, statement.groups?.length]).toEqual([status, groups]);
});

describe("garbled text", () => {
  const dnOf = (name) => `CN=${name},OU=Staff,DC=example,DC=com`;
  const through = (encoding, text) => decodeText(iconv.encode(text, encoding));
  const NAMES = [
    "José Reis",
    "Tomás Leal",
    "Eva Müller",
    "Åsa Sjögren",
    "Luc François",
    "Irène Roy",
    "Ana Muñoz",
  ];

  test.each(["ascii", "cp437", "cp850"])(
    "from %s makes no DN, and a leave applies without it",
    (encoding) => {
      for (const dn of NAMES.map((name) => through(encoding, dnOf(name)))) {
        expect(refusal({ dn })).toMatch(/dn: .* wrong encoding/);
        const { status, dn: kept } = stated({ dn, status: "False" });
        expect([status, kept]).toEqual(["left", undefined]);
      }
    },
  );

  test("from UTF-8 that was read as Windows-1252 makes no DN", () => {
    expect(refusal({ dn: iconv.decode(Buffer.from(dnOf("José Reis")), "windows-1252") })).toMatch(/encoding/);
  });

  test.each([
    ...NAMES,
    "Siobhán O’Neil",
    "Rob “Bo” Day",
    "Šárka Žáková",
    "JOÃO SÁ",
    "李 明",
    "Acme® Ops – Nº 2",
  ])("is not found in %s", (name) => {
    expect(stated({ dn: dnOf(name), name })).toMatchObject({ dn: dnOf(name), name });
  });

  test("is no login and no name, and matters in a group only if a role names that group", () => {
    expect(refusal({ email: "jos?@example.com" })).toMatch(/email: .* wrong encoding/);
    expect(stated({ name: "Jos? Reis" }).name).toBeUndefined();
    expect(refusal({ groups: "all;Gest?o" })).toMatch(/groups: .* wrong encoding/);
    expect(stated({ groups: "storage;B?ro" }).groups).toHaveLength(2);
  });
});

test.each([";", "\n", " ", ","])("DNs of groups may be joined by %j", (separator) => {
  const names = [
    String.raw`CN=Ops\; Night\, Porto,DC=example,DC=com`,
    "CN=storage,CN=Users,DC=example,DC=com",
  ];
  expect(stated({ groups: names.join(separator) }).groups).toEqual(names.map((name) => ({ name })));
});

describe("a deleted user's login", () => {
  const id = "0A1B2C3D-1111-4222-8333-444455556666";
  const email = "0a1b2c3d111142228333444455556666Uma@example.com";

  test("loses the record's own object id, whichever source brings it", () => {
    const statements = [
      stated({ id, email }),
      statementOf({ type: "leaver", person: { id, email } }),
      statementOf({ ...SCIM, id, userName: email }),
      statementOf({ ...SCIM, externalId: id, userName: email }),
    ];
    expect(statements).toMatchObject(
      Array(4).fill({ login: "uma@example.com", spelling: "Uma@example.com" }),
    );
  });

  test("keeps any other prefix", () => {
    expect(statementOf({ ...SCIM, userName: email }).login).toBe(email.toLowerCase());
  });
});

test("a SCIM User's mailbox is kept beside the login", () => {
  const emails = [{ value: "uma@home.example.com" }, { value: "Uma.Reis@example.com", primary: true }];
  expect(statementOf({ ...SCIM, userName: "ureis@corp.example.com", emails })).toMatchObject({
    login: "ureis@corp.example.com",
    mail: "uma.reis@example.com",
  });
});

describe("rows that share an id", () => {
  const entriesOf = (...rows) =>
    readRoster("f", `id,email,groups,status,end\n${rows.join("\n")}\n`, recordSource(config, "hr"), config)
      .entries;
  const row = (rest) => `7,uma@example.com,${rest}`;
  const reasons = (...rows) => entriesOf(...rows).map(({ reading }) => reading.reason);

  /** What intake would read. */
  function sent(...rows) {
    const entries = entriesOf(...rows);
    expect(entries.map(({ reading }) => reading.outcome)).toEqual(rows.map(() => "applied"));
    return rosterMessages(entries.map(({ record }) => record))
      .flatMap((body) => readMessage(body, { config, source: "hr" }))
      .map(({ statement }) => statement);
  }

  test("are one record if only their groups differ", () => {
    expect(sent(row("storage,Active,"), row('"a, b;c",Active,'), row("storage,Active,"))).toMatchObject([
      { status: "active", groups: [{ name: "storage" }, { name: "a, b" }, { name: "c" }] },
    ]);
  });

  test.each(["Terminated", "Active"])("are a leave on the last date if all have ended as %s", (status) => {
    expect(sent(row(`a,${status},2026-02-10`), row("b,Terminated,2026-01-20"))).toMatchObject([
      { endAt: at("2026-02-11T07:00Z") },
    ]);
  });

  test("are rejected with the cause if only one has ended", () => {
    const cause = expect.stringMatching(/Lines 2 and 3 .* disagree on whether the person has left/);
    expect(reasons(row("a,Terminated,"), row("a,Active,"))).toEqual([cause, cause]);
  });

  test("do not state a short list of groups when one is bad, but still state a leave", () => {
    const bad = row("storage,Actve,");
    expect(reasons(bad, row("b,Active,"))[1]).toMatch(/Line 2 has the same id, and is rejected/);
    expect(entriesOf(bad, row("b,Terminated,"))[1].reading.statement.status).toBe("left");
  });

  test("a rejected row says whom it is about, as far as that is sure", () => {
    const entries = entriesOf(
      "1,Ana@example.com,a,Actve,",
      "2,Reis, Bo,a,Active,",
      ",cy@example.com,a,Active,",
    );
    expect(entries.map(({ id, login, reading }) => [id, login, reading.outcome])).toEqual([
      ["1", "ana@example.com", "rejected"],
      ["2", undefined, "rejected"],
      [undefined, "cy@example.com", "rejected"],
    ]);
  });
});

test("a leave that applies without an unreadable field says so, and so does a row with an unreadable time", () => {
  const source = { ...recordSource(config, "hr"), dateOrder: undefined, fields: { ...fields, time: "at" } };
  const leavers = Array.from({ length: 11 }, (_, id) => `${id + 2},,,Terminated,03/04/2026,`);
  const text = ["id,email,groups,status,end,at", "1,,,Active,,01/02/2026", ...leavers, ""].join("\n");
  const { entries, warnings } = readRoster("f", text, source, config);
  expect(entries.filter(({ reading }) => reading.outcome === "applied")).toHaveLength(12);
  expect([warnings[0], warnings[1], warnings[10]]).toEqual([
    expect.stringMatching(/^f:2: at: .* counts as undated/),
    expect.stringMatching(/^f:3: end: .* is ambiguous.* The leave applies without it/),
    "f: and 2 more rows with an unreadable field.",
  ]);
});
