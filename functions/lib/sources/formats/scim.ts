import { withoutDeletionPrefix } from "#core/facts/canonical";
import type { Reading, Statement, Status } from "#core/facts/statement";
import { readTime } from "../dates.ts";
import { OptionalFields } from "../optional-fields.ts";
import { type Context, ifReadable, type Reader, Unreadable } from "../reader.ts";
import {
  type Fields,
  fieldsOf,
  isBlank,
  isPayload,
  listOf,
  quote,
  readCaption,
  readDepartment,
  readEmployeeId,
  readGroups,
  readLogin,
  readOtherAddress,
  readText,
  withoutPlaceholder,
  wordOf,
} from "../values.ts";

const USER = "urn:ietf:params:scim:schemas:core:2.0:User";
const GROUP = "urn:ietf:params:scim:schemas:core:2.0:Group";
const ENTERPRISE = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
const LIST = "urn:ietf:params:scim:api:messages:2.0:ListResponse";
const PATCH = "urn:ietf:params:scim:api:messages:2.0:PatchOp";

export const readScim: Reader = (payload, context) => {
  const resource = fieldsOf(payload);
  const schemas = [resource("schemas")].flat().map(wordOf);
  const is = (schema: string): boolean => schemas.includes(wordOf(schema));
  if (is(USER)) return readUser(resource, context);
  if (is(LIST)) {
    const resources = resource("Resources") ?? [];
    return { holds: Array.isArray(resources) ? resources.map(withSchema) : resources };
  }
  if (is(PATCH)) throw new Unreadable("A SCIM PatchOp does not say whom it changes. Send the whole User.");
  if (is(GROUP)) {
    throw new Unreadable("A SCIM Group does not say who left it. Send each changed User, with its groups.");
  }
  return undefined;
};

// RFC 7644's own example of a list leaves `schemas` out of each resource.
const withSchema = (resource: unknown): unknown =>
  isPayload(resource) && fieldsOf(resource)("userName") && !fieldsOf(resource)("schemas")
    ? { ...resource, schemas: [USER] }
    : resource;

function readUser(user: Fields, context: Context): Reading[] {
  const optional = new OptionalFields();
  // externalId is no substitute: it would make a second record that the leaver's id never reaches.
  const id = optional.read(() => readText(user("id"), "id"));
  const name = fieldsOf(user("name"));
  const enterprise = fieldsOf(user(ENTERPRISE));
  const groups = user("groups") ?? undefined;
  // A create request, which has no id yet, carries an empty list whatever the groups are.
  const statesGroups = groups !== undefined && (id !== undefined || listOf(groups).length > 0);
  const statement: Statement = {
    source: "scim",
    id,
    ...addressesOf(user, optional),
    employeeId: readEmployeeId(enterprise("employeeNumber")),
    time: readTime(fieldsOf(user("meta"))("lastModified")) ?? context.time,
    type: "User",
    status: optional.read(() => statusOf(user("active"))),
    name:
      readCaption(user("displayName")) ??
      readCaption(name("formatted")) ??
      readCaption(name("givenName"), name("familyName")),
    department: optional.read(() => readDepartment(enterprise("department"), "department")),
    groups: statesGroups
      ? optional.read(() => readGroups(groups, "groups", { id: "value", name: "display" }))
      : undefined,
    groupsOmitted: groups === undefined ? true : undefined,
  };
  return optional.conclude(statement, statement.groups?.length === 0 ? { groups: [] } : undefined);
}

function statusOf(active: unknown): Status | undefined {
  if (active === undefined || active === null) return undefined;
  if (wordOf(active) === "true") return "active";
  if (wordOf(active) === "false") return "left";
  throw new Unreadable(`active must be true or false, not ${quote(active)}.`);
}

// Other sources know the person by address, so an email comes before a userName that is not one.
function addressesOf(user: Fields, optional: OptionalFields): Pick<Statement, "login" | "mail"> {
  // Entra's provisioning may send the object id as externalId.
  const objectId = ifReadable(() => readText(user("externalId"), "externalId"));
  const tidy = (address: string | undefined): string | undefined =>
    withoutPlaceholder(address && withoutDeletionPrefix(address, [objectId]));
  const userName = tidy(optional.read(() => readLogin(user("userName"), "userName")));
  const email = mainEmail(user);
  if (userName?.includes("@")) return { login: userName, mail: tidy(readOtherAddress(email)) };
  return { login: tidy(optional.read(() => readLogin(email, "emails"))) ?? userName };
}

function mainEmail(user: Fields): unknown {
  const emails = listOf(user("emails"))
    .map(fieldsOf)
    .filter((email) => !isBlank(email("value")));
  const email =
    emails.find((entry) => wordOf(entry("primary")) === "true") ??
    emails.find((entry) => wordOf(entry("type")) === "work") ??
    emails[0];
  return email?.("value");
}
