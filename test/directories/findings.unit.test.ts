import { expect, test } from "vitest";
import { sourceFindings } from "#core/findings/rules/sources";
import { DAY } from "#lib/general/time";
import { DIRECTORIES } from "./staff.ts";

const now = Date.UTC(2026, 2, 2);
const { okta, entra } = DIRECTORIES;
const config = {
  roles: { admin: { when: [{ group: "Storage-Admins" }] } },
  directories: { okta, entra, everyMinutes: 5 },
};

/** The kinds of finding after a sync of both directories that left this state. */
function kindsAfter(states, settings = config) {
  const directories = ["okta", "entra"].map((source) => ({
    ...{ source, at: now, completeAt: now, problems: [], doubts: [] },
    ...states[source],
  }));
  return sourceFindings({ config: settings, people: { all: [] }, now }, { heard: [], directories }).map(
    ({ kind }) => kind,
  );
}

test("the state that release 0.2.0 stored raises nothing", () => {
  expect(kindsAfter({})).toEqual([]);
});

test.for([
  [61, []],
  [60, ["certificate-expiring"]],
  [-1, ["certificate-expiring"]],
])("a certificate with %i days left raises %j", ([days, kinds]) => {
  expect(kindsAfter({ entra: { keyExpiresAt: now + days * DAY } })).toEqual(kinds);
});

test("a group is not found only if every directory has said so, and a role still names it", () => {
  const lacks = { groupsNotFound: ["Storage-Admins"] };
  expect(kindsAfter({ okta: lacks, entra: lacks })).toEqual(["group-not-found"]);
  expect(kindsAfter({ okta: lacks })).toEqual([]);
  expect(kindsAfter({ okta: lacks, entra: { problems: ["It is down."] } })).toEqual(["directory-unread"]);
  expect(kindsAfter({ okta: lacks, entra: lacks }, { ...config, roles: {} })).toEqual([]);
});
