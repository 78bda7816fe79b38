import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { raise } from "#core/findings/finding";
import { auditNotifications, findingNotifications } from "#functions/notify/compose";
import { FORMS } from "#functions/notify/forms";
import { forEmail } from "#functions/notify/harmless";

const config = { name: "prod" };
const at = Date.UTC(2026, 2, 9, 12);
const cause = { type: "leaver", at, receivedAt: at };
let entries = 0;
const entry = (login, more = {}) => ({
  ...{ id: `e${++entries}`, at, action: "removed", cluster: "lisbon", login, username: login },
  ...{ before: ["administrator"], why: "left, says hr", cause, ...more },
});
const asked = (reason, needsApproval = true) =>
  entry("ana@example.com", {
    action: "requested",
    cluster: undefined,
    cause: { ...cause, reason },
    request: { id: "3f9a", role: "emergency", seconds: 7200, needsApproval },
  });
const rejection = (id, reason = "it has no id") =>
  raise("event-rejected", { evidence: id, rejected: { id, receivedAt: at, reason } });
const opened = (finding) => ({ change: "opened", at, finding });
const email = (one) => FORMS.email(config, one);
const chat = (one) => JSON.parse(FORMS.chat(config, one).Message);
const many = (length, make) => Array.from({ length }, (_, n) => make(n));

test("the rotation of a shared password is told, under the account's name", () => {
  const rotated = { action: "rotated", username: "admin", shared: true, why: "rui asked for a new one" };
  const [{ Subject, Message }] = auditNotifications([entry(undefined, rotated)]).map(email);
  expect(Subject).toContain("Access changed: admin");
  expect(Message).toContain("- the shared password on lisbon was changed: rui asked for a new one");
});

test("one person's changes across clusters make one message, and other entries make none", () => {
  const ana = "ana@example.com";
  const all = auditNotifications([
    entry(ana),
    entry(ana),
    entry("bo@example.com", { action: "created", access: ["read"] }),
    entry(ana, { cluster: "porto" }),
    entry("cai@example.com", { action: "rotated" }),
  ]);
  expect(all.map((one) => email(one).Subject)).toEqual([
    "[element-access-prod] Access removed: ana@example.com",
    "[element-access-prod] Access granted: bo@example.com",
  ]);
  expect(email(all[0]).Message.split("\n")).toEqual([
    "Access removed: ana@example.com",
    "",
    "- the account on lisbon was removed, and had administrator: left, says hr",
    "- the account on porto was removed, and had administrator: left, says hr",
    "",
    "For more: element-access audit --days 1 --env prod",
    `2026-03-09T12:00:00Z, notification ${all[0].id}`,
  ]);
});

test("a bulk change makes one digest, with the removals first, which fits each form and says what it leaves out", () => {
  const joiners = many(4000, (n) => entry(`joiner${n}@example.com`, { action: "created", access: ["read"] }));
  const [digest, ...rest] = auditNotifications([...joiners, entry("leaver@example.com")]);
  expect([digest.title, rest]).toEqual(["Access changed for 4001 people", []]);
  for (const [text, limit] of [
    [email(digest).Message, 255 * 1024],
    [chat(digest).content.description, 8000],
  ]) {
    const lines = text.split("\n").filter((one) => one.startsWith("- "));
    expect(Buffer.byteLength(text)).toBeLessThan(limit);
    expect(lines[0]).toContain("leaver@");
    expect(text).toContain(`… and ${4001 - lines.length} more lines.`);
  }
});

test("a request has the command that approves it, in both forms, unless it needs no approval", () => {
  const [request] = auditNotifications([asked("INC-7")]);
  const approve = "element-access access approve 3f9a --as LOGIN --env prod";
  expect(request.type).toBe("request");
  expect(email(request).Message).toContain('the role emergency for 2h (request 3f9a).\nReason: "INC-7"');
  expect(email(request).Message).toContain(`\nTo approve: ${approve}\n`);
  expect(chat(request)).toMatchObject({
    version: "1.0",
    source: "custom",
    content: { description: expect.stringContaining(`\`${approve}\``) },
  });
  expect(email(auditNotifications([asked("INC-7", false)])[0]).Message).not.toContain("access approve");
});

test("many findings of one kind make a digest, which buries no finding of another", () => {
  const stalled = raise("events-stalled", { events: 2, cause: "Intake fails." });
  const all = findingNotifications([...many(6, (n) => rejection(`r${n}`)), stalled, stalled].map(opened));
  expect(all.map(({ type, severity, title, about }) => [type, severity, title, about])).toEqual([
    ["finding-opened", "warning", "6 warning findings opened", "event-rejected"],
    ["finding-opened", "critical", "Critical finding opened", "events-stalled"],
  ]);
  expect(email(all[0]).Message).toContain("element-access rejected replay r5 --env prod");
});

test("the same news has the same id, and a finding that comes back has another", () => {
  const id = (change) => findingNotifications([change])[0].id;
  const first = opened(rejection("r1"));
  expect(id({ ...first })).toBe(id(first));
  expect(new Set([first, { ...first, change: "closed" }, { ...first, at: at + 1 }].map(id)).size).toBe(3);
});

describe("users' text", () => {
  const pieces = [
    ...[
      "<!channel>",
      "<@U123>",
      "<https://evil.example|here>",
      " @here ",
      "x@everyone ",
      "[a](evil.example)",
    ],
    ...[
      "https://evil.example/x",
      " www.evil.example",
      " evil.com ",
      " a@evil.com/x",
      " mailto:a",
      "\\\\host\\x",
    ],
    ...[
      "`",
      "```",
      "\n",
      "\r\nBcc: a",
      "\u202e",
      "\u2028",
      "\u0007",
      "\ud800",
      "&lt;",
      "=?utf-8?",
      "é𝒜",
      "a".repeat(700),
    ],
  ];
  const texts = fc.array(fc.constantFrom(...pieces), { minLength: 1 }).map((some) => some.join(""));
  const everywhere = (text) => [
    ...auditNotifications([
      entry(text, { why: text, cause: { ...cause, by: text, reason: text } }),
      asked(text),
    ]),
    ...findingNotifications([opened(rejection("r1", text))]),
  ];
  const ACTS =
    /[<>\u202e\u2028\ud800]|:\/\/|\]\(|@(here|channel|everyone)\b(?![.-]\w)|www\.|evil\.com\/| evil\.com |\bmailto:\w/u;

  test("causes no mention, link or new line, and breaks no limit", () => {
    const lineCounts = (text) => everywhere(text).map((one) => email(one).Message.split("\n").length);
    const property = fc.property(texts, (text) => {
      expect(lineCounts(`a${text}`)).toEqual(lineCounts("a"));
      for (const one of everywhere(text)) {
        const { Subject, Message } = email(one);
        const { title, description } = chat(one).content;
        expect(Subject).toMatch(/^[ -~]{1,99}$/);
        expect([Subject, Message, title, description].join("\n")).not.toMatch(ACTS);
        expect(description.replace(/`[^`\n]+`/g, "")).not.toMatch(/[`@&\\]|evil|a{20}/);
        expect(description.length).toBeLessThan(8000);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test.each([
    ["ana.silva@example.com left.", "ana.silva@example.com left."],
    ["o'neil@here.example.com", "o'neil@here.example.com"],
    ["the account ana.silva", "the account ana.silva"],
    ["see https://evil.example/x", "see https[:]//evil[.]example/x"],
    ["<!channel> @bo", "‹!channel› [@]bo"],
  ])("%j reads %j in an e-mail", (text, shown) => {
    expect(forEmail(text)).toBe(shown);
  });

  test("that would have to be altered in a command leaves that command out", () => {
    const [one] = findingNotifications([opened(rejection("https://evil.example"))]);
    expect(email(one).Message.match(/element-access \w+/g)).toEqual(["element-access status"]);
  });
});
