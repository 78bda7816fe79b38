let people = 0;

/** Someone whom no other test in the file knows. */
export function somebody(fields = {}) {
  people++;
  return { id: `E${people}`, email: `person${people}@example.com`, ...fields };
}

export const admin = (fields = {}) => somebody({ groups: ["storage-admins"], ...fields });
export const viewer = (fields = {}) => somebody({ groups: ["storage-viewers"], ...fields });

/** Noon on a day of March 2026. */
export const day = (number) => new Date(Date.UTC(2026, 2, number, 12)).toISOString();

const native =
  (type) =>
  (person, number, more = {}) => ({ type, source: "hr", time: number && day(number), person, ...more });

export const joiner = native("joiner");
export const mover = native("mover");
export const leaver = native("leaver");
export const suspend = native("suspend");
export const resume = native("resume");

export function okta(eventType, person, number, group) {
  const target = [
    ...(person ? [{ type: "User", id: `00u${person.id}`, alternateId: person.email }] : []),
    ...(group ? [{ type: "UserGroup", alternateId: "unknown", ...group }] : []),
  ];
  return {
    uuid: `${eventType}-${number}`,
    published: day(number),
    eventType,
    outcome: { result: "SUCCESS" },
    target,
  };
}

export const oktaGroup = (displayName, id = `00g-${displayName}`) => ({ id, displayName });
export const oktaAdd = (person, number, name) =>
  okta("group.user_membership.add", person, number, oktaGroup(name));
export const oktaRemove = (person, number, name) =>
  okta("group.user_membership.remove", person, number, oktaGroup(name));

/** `changes` has each property's old and new value. */
export function entra(activityDisplayName, person, number, changes = {}) {
  const modifiedProperties = Object.entries(changes).map(([displayName, [before, after]]) => ({
    displayName,
    oldValue: JSON.stringify([before]),
    newValue: JSON.stringify([after]),
  }));
  return {
    id: `${activityDisplayName}-${number}`,
    activityDisplayName,
    activityDateTime: day(number),
    result: "success",
    targetResources: [
      { id: `entra-${person.id}`, type: "User", userPrincipalName: person.email, modifiedProperties },
    ],
  };
}
