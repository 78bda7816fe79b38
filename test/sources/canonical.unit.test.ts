import { expect, test } from "vitest";
import { storedNameKeys } from "#core/access/account-names";
import { canonicalDn, isPlaceholder } from "#core/facts/canonical";
import { isGroup, sameGroup } from "#core/facts/traits";

test.each([
  ..."0 000 0.0 - ? N/A #N/A NULL (none) <null> NaN Unknown TBD xxx FALSE noemail".split(" "),
  "No Email",
  "not available",
  ..."noemail no-email no_email2 noreply do-not-reply none unknown n/a 0 -"
    .split(" ")
    .map((local) => `${local}@example.com`),
  "na@na.example.com",
])("%s is a placeholder", (text) => {
  expect(isPlaceholder(text)).toBe(true);
});

test.each([
  ..."asilva 1042 00171 noemi 李".split(" "),
  ..."ana.silva na nan nil null tbd noemi.ail 1042 李".split(" ").map((local) => `${local}@example.com`),
])("%s is a login", (text) => {
  expect(isPlaceholder(text)).toBe(false);
});

test.each([
  String.raw`CN=N\C3\BA\C3\B1ez\2C Zo\C3\AB,OU=Staff,DC=example`,
  String.raw`LDAP:cn=núñez\2c zoë, ou = staff, dc=example`,
  String.raw`CN=Núñez\,\ Zoë,OU=Staff,DC=example`.normalize("NFD"),
  'CN="Núñez, Zoë",OU=Staff,DC=example',
])("%s is the same DN", (dn) => {
  expect(canonicalDn(dn)).toBe(canonicalDn(String.raw`CN=Núñez\, Zoë,OU=Staff,DC=example`));
});

test("an escaped separator or backslash is not a separator", () => {
  const dns = ["cn=a,dc=b", String.raw`cn=a\,dc=b`, String.raw`cn=a\\,dc=b`, String.raw`cn=a\5C2Cdc=b`];
  expect(new Set(dns.map(canonicalDn)).size).toBe(dns.length);
});

test.each([
  ["CN=Storage Team,OU=Groups,DC=example", "storage team", true],
  [String.raw`CN=Team\, Porto,OU=Groups,DC=example`, "Team, Porto", true],
  [String.raw`CN=Gest\C3\A3o,OU=Groups,DC=example`, "cn=Gestão, ou=Groups, dc=example", true],
  ["CN=printers,OU=storage,DC=example", "storage", false],
  ["OU=storage,DC=example", "storage", false],
  ["CN=storage,OU=Guests,DC=example", "CN=storage,OU=Groups,DC=example", false],
  ["storage", "CN=storage,OU=Groups,DC=example", false],
])("the group %s is what a role calls %s: %s", (name, wanted, matches) => {
  expect(isGroup({ name }, wanted)).toBe(matches);
});

test("a directory's removal is about the group that a roster gives by its DN", () => {
  const [listed, removed] = [{ name: "CN=storage,OU=Groups,DC=example" }, { id: "00g1", name: "Storage" }];
  expect([sameGroup(listed, removed), sameGroup(removed, listed)]).toEqual([true, true]);
});

test.each([
  ["LDAP:CN=Zoë Reis, DC=example", "cn=zoë reis,dc=example"],
  [String.raw`CN=Reis\, \"Zo\"\2B,DC=example`, String.raw`cn=reis\2c \22zo\22\2b,dc=example`],
  ["email=Zoe+ops@example.com", "email=zoe+ops@example.com"],
  ["Zoe", "Zoe"],
])("%s keeps the key under which it was stored", (username, key) => {
  expect(storedNameKeys(username)).toEqual([key]);
});
