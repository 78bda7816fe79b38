import { expect, test } from "vitest";
import { suggester } from "#cli/claims/likely-owners";
import { loadEnvironment } from "#infra/environment-file";

const config = loadEnvironment("docs/examples/practice/environments/dev.yaml");

function person(login, name, { group = "storage-admins", ...more } = {}) {
  const sources = [{ source: "hr", traits: { groups: [{ name: group, member: true }] } }];
  return { login, logins: [login], name, holdsLogin: true, records: [login], sources, ...more };
}
const suggest = (people, username, authMethod = "Cluster") =>
  suggester(config, people)({ username, authMethod });

test.each([
  [
    "Ana Silva",
    "asilva a.silva silvaa anas Ana_Silva silva.ana ana silva as asilva2 adm-asilva asilva_admin",
  ],
  ["Silva, Ana", "asilva CORP\\asilva asilva@old.example.com"],
  ["Dr. Mia Müller", "mmuller mmueller"],
  ["Łukasz Weiß", "lweiss"],
  ["Siobhán O'Brien (contractor)", "sobrien"],
  ["Jan van der Berg", "jvanderberg jberg jvdberg"],
  ["María García-López", "mgarcia mlopez mgarcialopez"],
  ["Bo Lindqvist", "blindqvi"],
])("%s is the likely owner of %s", (name, usernames) => {
  const people = [person("u1@example.com", name), person("u2@example.com", "Eva Nunes")];
  const missed = usernames.split(" ").filter((one) => suggest(people, one).owner !== "u1@example.com");
  expect(missed).toEqual([]);
});

test("a login serves where no source gave a name, and so does a former one", () => {
  const ana = person("ana.reis@example.com", undefined, {
    logins: ["ana.silva@example.com", "ana.reis@example.com"],
  });
  expect(["areis", "asilva"].map((one) => suggest([ana], one).owner)).toEqual([ana.login, ana.login]);
});

test.each([
  ["LDAP:CN=Silva\\, Ana,OU=Staff,DC=example,DC=com", "Ldap"],
  ["uid=asilva,ou=people,dc=example,dc=com", "Ldap"],
  ["email=U1@example.com", "Idp"],
])("the entry %s is read for its name", (username, authMethod) => {
  expect(suggest([person("u1@example.com", "Ana Silva")], username, authMethod).owner).toBe("u1@example.com");
});

test("two people who fit alike are both named, and neither is chosen", () => {
  const people = [person("ana@example.com", "Ana Silva"), person("abel@example.com", "Abel Silva")];
  expect(suggest(people, "asilva")).toEqual({
    note: "Could be ana@example.com (Ana Silva) or abel@example.com (Abel Silva).",
  });
});

test("of two who fit alike, the one with a role is chosen and the other is named", () => {
  const people = [
    person("abel@example.com", "Abel Silva", { group: "sales" }),
    person("ana@example.com", "Ana Silva"),
  ];
  expect(suggest(people, "asilva")).toEqual({
    owner: "ana@example.com",
    note: expect.stringContaining("Could also be abel@example.com (Abel Silva; has no role)"),
  });
});

test("a tool's account is not given to a namesake with no role, nor one to a login that has passed on", () => {
  const tom = person("tom@example.com", "Tom Jenkins", { group: "sales" });
  const former = person("ana@example.com", "Ana Silva", { holdsLogin: false });
  expect(["jenkins", "asilva", "backup"].map((one) => suggest([tom, former], one).owner)).toEqual(
    Array(3).fill(undefined),
  );
});
