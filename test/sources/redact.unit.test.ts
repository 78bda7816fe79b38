import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { redactPasswords } from "#lib/sources/redact";
import { sampleFiles } from "./samples.ts";

const sns = (Message) => JSON.stringify({ Type: "Notification", Message });
const base64 = (text) => JSON.stringify({ data_base64: Buffer.from(text).toString("base64") });

test.each([
  '{ "a" : 1.50,\r\n\t"PassWord" :\n"SECRET", "b": "\\u00e9 é" }',
  '{"pass\\u0077ord":"SECRET"}',
  '{"credentials":{"password":{"value":"SECRET"}},"value":"kept"}',
  '{"password":"SECRET","password":["SECRET"],"passwordChanged":"kept"}',
  '{"newPassword":"SECRET","forceChangePassword":true}',
  '{"passwd":"SECRET","Initial Pwd":"SECRET","Password (temporary)":"SECRET","pwdLastSet":"kept"}',
  '{"tempPass":"SECRET","first_pw":"SECRET","Pass Phrase":"SECRET","passport":"kept","bypass":"kept"}',
  '{"Password for first login":"SECRET","passwordHash":"SECRET","Startkennwort":"SECRET"}',
  '{"fields":[{"name":"Initial Pwd","value":"SECRET"},{"name":"Team","value":"kept"}]}',
  '{"Password (temporary)":"SECRET","Password for VPN":"SECRET","pwdLastSet":"kept","passwd":"SECRET',
  "Initial Pwd: SECRET\nPassword (temporary): SECRET\nb: kept",
  '{"Operations":[{"value":"SECRET","path":"Password"},{"path":"title","value":"kept"}]}',
  '{"path":"urn:ietf:params:scim:schemas:core:2.0:User:password","value":"SECRET"}',
  '{"name":"O"Brien","password":"SECRET","b":"kept"',
  '{"a":"kept","password":"SECRET',
  '{"password": SECRET, "b": "kept"}',
  '[{"path":"password","value":"SECRET"},',
  "{'password': 'SECRET', 'b': 'kept'}",
  "user=kept&password=SECRET&b=kept",
  "password: SECRET\nb: kept",
  "<password>SECRET</password><b>kept</b>",
])("%j loses its password and nothing else, in any envelope", (template) => {
  const cut = (text) => text.slice(0, -1);
  const wraps = [
    (text) => text,
    sns,
    (text) => sns(sns(text)),
    base64,
    (text) => sns(base64(text)),
    (text) => cut(base64(text)),
  ];
  for (const wrap of wraps) {
    expect(redactPasswords(wrap(template.replaceAll("SECRET", "hunter2")))).toBe(
      wrap(template.replaceAll("SECRET", "*")),
    );
  }
});

test("a password with quotes and backslashes is removed whole from a broken envelope", () => {
  const body = (password) => sns(JSON.stringify({ password, b: "kept" })).slice(0, -2);
  expect(redactPasswords(body('a", \\"b\\'))).toBe(body("*"));
});

test("a number stays a number", () => {
  expect(redactPasswords('{"password":1234,"b":56}')).toBe('{"password":0,"b":56}');
});

test("a body with no password comes back as it is", () => {
  const bodies = sampleFiles.map((file) => readFileSync(`events/${file}`, "utf8"));
  for (const body of [...bodies, '{"eventType":"user.account.reset_password","a":["password","b"]}']) {
    expect(redactPasswords(body)).toBe(body);
  }
});

test("any password is removed from among any JSON", () => {
  const password = fc.string({ unit: "binary", minLength: 1 });
  fc.assert(
    fc.property(fc.jsonValue(), password, fc.constantFrom(String, sns, base64), (other, password, wrap) => {
      const body = (password) => wrap(JSON.stringify([other, { password, other }], null, 1));
      expect(redactPasswords(body(password))).toBe(body("*"));
    }),
    { seed: 4, numRuns: 1000 },
  );
});

test("valid JSON stays valid and grows no longer", () => {
  const part = fc.constantFrom(
    "password",
    '"',
    "\\",
    ":",
    "=",
    "{",
    "}",
    "'",
    " ",
    "path",
    "value",
    "😀",
    "\n",
    "1",
  );
  const text = fc.array(part, { maxLength: 14 }).map((parts) => parts.join(""));
  fc.assert(
    fc.property(fc.object({ key: text, values: [text, fc.integer()], maxDepth: 2 }), (value) => {
      const body = JSON.stringify(value);
      const redacted = redactPasswords(body);
      expect(Object.keys(JSON.parse(redacted))).toEqual(Object.keys(value));
      expect(redacted.length).toBeLessThanOrEqual(body.length);
    }),
    { seed: 4, numRuns: 1000 },
  );
});

test("a megabyte of nesting or escapes is still redacted", () => {
  const nested = (value) => `${'{"password":'.repeat(70_000)}"${value}"${"}".repeat(70_000)}`;
  expect(redactPasswords(nested("hunter2"))).toBe(nested("*"));
  expect(redactPasswords(JSON.stringify({ password: '"'.repeat(500_000) }))).toBe('{"password":"*"}');
});
