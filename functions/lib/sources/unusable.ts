import { type Reader, Unreadable } from "./reader.ts";
import { fieldsOf } from "./values.ts";

const IDENTITY_CENTER = /^(sso-directory|identitystore|identitystore-scim)\.amazonaws\.com$/;
const BAMBOO_EVENT = /^employee\.(created|updated|deleted)$/;

const matches = (pattern: RegExp, value: unknown): boolean =>
  typeof value === "string" && pattern.test(value);

/** Each of these may report a leaver but cannot be applied alone, so none is ever irrelevant. */
export const refuseUnusable: Reader = (payload) => {
  if (matches(IDENTITY_CENTER, payload.eventSource)) {
    throw new Unreadable(
      "An IAM Identity Center CloudTrail record has opaque ids and no login. Connect Identity Center as a directory instead.",
    );
  }
  if (matches(BAMBOO_EVENT, payload.type) && fieldsOf(payload.data)("employeeId") !== undefined) {
    throw new Unreadable(
      "A BambooHR event-based webhook has an id and field names, but no values. Use a field-based webhook.",
    );
  }
  if ("subscriptionId" in payload && ("changeType" in payload || "lifecycleEvent" in payload)) {
    throw new Unreadable(
      "A Graph change notification has an id, but no login, values or event time. Send Entra audit records.",
    );
  }
  return undefined;
};
