import fc from "fast-check";
import { expect, test } from "vitest";
import { readMessage } from "#lib/sources/read-message";
import {
  at,
  config,
  outcomes,
  read,
  reasonFor,
  sample,
  sampleFiles,
  sourceOf,
  statementOf,
} from "./samples.ts";

const leaver = { type: "leaver", person: { id: "E1" } };
const ENVELOPES = [
  (inner, time) => ({
    Type: "Notification",
    TopicArn: "arn",
    Message: JSON.stringify(inner),
    Timestamp: time,
  }),
  (detail, time) => ({ "detail-type": "x", source: "x", id: "outer", detail, time }),
  (data, time) => ({ specversion: "1.0", type: "x", source: "x", id: "outer", data, time }),
  (inner, time) => ({
    specversion: "1.0",
    data_base64: Buffer.from(JSON.stringify(inner)).toString("base64"),
    time,
  }),
];
const jsonFiles = sampleFiles.filter((file) => file.endsWith(".json"));

test("envelopes nest in any order, and the nearest readable time counts", () => {
  const [inner, outer] = ["2026-03-01T00:00:00Z", "2026-03-02T00:00:00Z"];
  for (const first of ENVELOPES) {
    for (const second of ENVELOPES) {
      expect(statementOf(second(first([leaver], inner), outer))).toEqual({
        ...statementOf(leaver),
        time: at(inner),
      });
      expect(statementOf(second(first(leaver, "never"), outer)).time).toBe(at(outer));
      expect(statementOf(second(first({ ...leaver, time: 1772323200 }, outer), outer)).time).toBe(at(inner));
    }
  }
});

test("an SNS envelope may carry the source", () => {
  const MessageAttributes = { source: { Type: "String", Value: "workday" } };
  expect(outcomes({ ...ENVELOPES[0](sample("hr/workday-report.json")), MessageAttributes })).toEqual([
    "applied",
    "applied",
  ]);
});

test("an empty list is irrelevant, and an empty envelope is rejected", () => {
  expect(outcomes([])).toEqual(["irrelevant"]);
  expect(reasonFor({ specversion: "1.0" })).toMatch(/empty/);
  expect(reasonFor({ Type: "SubscriptionConfirmation", TopicArn: "arn" })).toMatch(/SubscribeURL/);
});

test("a message at each limit is read, and one past it is refused", () => {
  const nested = (depth) => (depth === 0 ? leaver : ENVELOPES[1](nested(depth - 1)));
  expect(outcomes(nested(16))).toEqual(["applied"]);
  expect(reasonFor(nested(17))).toMatch(/more than 16/);
  expect(outcomes(Array(10_000).fill(leaver))).toEqual(Array(10_000).fill("applied"));
  expect(reasonFor([Array(10_000).fill(leaver), leaver])).toMatch(/more than 10000 entries/);
  const padded = (bytes) => readMessage(JSON.stringify(leaver).padEnd(bytes), { config })[0];
  expect(padded(2 ** 20).outcome).toBe("applied");
  expect(padded(2 ** 20 + 1).reason).toMatch(/over 1048576 bytes/);
});

test("a list nested 400,000 deep is refused", () => {
  expect(readMessage("[".repeat(4e5) + "]".repeat(4e5), { config })[0].reason).toMatch(/more than 16/);
});

test.each(['{"password":hunter2}', '{"password":"hunter2', '{"type":"password=hunter2","person":{}}'])(
  "the reason for %s does not quote the password",
  (body) => {
    const [{ outcome, reason }] = readMessage(body, { config });
    expect(outcome).toBe("rejected");
    expect(reason).not.toContain("hunter2");
  },
);

function expectSound(readings) {
  expect(readings.length).toBeGreaterThan(0);
  for (const { reason, statement, deletion } of readings) {
    if (deletion) expect(deletion.group.id).toBeTruthy();
    else if (!statement) expect(reason).toMatch(/^[^\p{Cc}\p{Cs}]{10,256}$/u);
    else {
      expect(statement.id ?? statement.login).toMatch(/^[^\p{Cc}\p{Cs}]{1,256}$/u);
      // NaN and undefined would not survive.
      expect(JSON.parse(JSON.stringify(statement))).toStrictEqual(statement);
    }
  }
}

const anyValue = fc.oneof(
  fc.jsonValue({ maxDepth: 3, stringUnit: "binary" }),
  fc.constantFrom(null, "", [], {}, [null], "\ud800", "x".repeat(300), { toString: 1 }, "__proto__", 1e308),
);

test("no JSON value and no text makes a reader throw", () => {
  const body = fc.oneof(
    anyValue.map((value) => JSON.stringify(value)),
    fc.string({ unit: "binary" }),
  );
  const source = fc.constantFrom(undefined, "workday", "__proto__", "");
  fc.assert(
    fc.property(body, source, (body, source) => expectSound(readMessage(body, { config, source }))),
    { seed: 4, numRuns: 2000 },
  );
});

const places = (value) =>
  Object.entries(typeof value === "object" && value ? value : {}).flatMap(([key, child]) => [
    [value, key],
    ...places(child),
  ]);

test("no change to a sample makes a reader throw", () => {
  const person = { id: "1", email: "a@example.com", name: "A", department: "D", groups: ["g", { id: "1" }] };
  const native = {
    type: "joiner",
    id: "1",
    source: "hr",
    time: "",
    effectiveAt: null,
    expiresAt: null,
    person,
  };
  const changes = fc.array(fc.tuple(fc.nat(), fc.option(anyValue, { nil: undefined })), {
    minLength: 1,
    maxLength: 4,
  });
  fc.assert(
    fc.property(fc.constantFrom("native", ...jsonFiles), changes, (file, changes) => {
      const payload = file === "native" ? structuredClone(native) : sample(file);
      const all = places(payload);
      for (const [place, value] of changes) {
        const [parent, key] = all[place % all.length];
        parent[key] = value;
      }
      expectSound(read(payload, { source: sourceOf(file) }));
    }),
    { seed: 4, numRuns: 5000 },
  );
});
