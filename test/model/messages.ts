const NATIVE = {
  join: "joiner",
  move: "mover",
  rename: "mover",
  leave: "leaver",
  suspend: "suspend",
  resume: "resume",
};

const OKTA = {
  join: "user.lifecycle.activate",
  rename: "user.account.update_profile",
  leave: "user.lifecycle.deactivate",
  suspend: "user.lifecycle.suspend",
  resume: "user.lifecycle.unsuspend",
  "join-group": "group.user_membership.add",
  "quit-group": "group.user_membership.remove",
};

/** An event of a history, as its source would send it. */
export function messageOf({ who, at, source, type, login, by, group, groups, department }) {
  const time = new Date(Date.UTC(2025, 0, at)).toISOString();
  if (source === "hr") {
    const person = { id: by === "login" ? undefined : who, email: by === "id" ? undefined : login };
    return JSON.stringify({ type: NATIVE[type], source, time, person: { ...person, groups, department } });
  }
  const target = [{ type: "User", id: `00u${who}`, alternateId: login }];
  if (group) target.push({ type: "UserGroup", id: `00g${group}`, displayName: group });
  return JSON.stringify({ eventType: OKTA[type], published: time, outcome: { result: "SUCCESS" }, target });
}
