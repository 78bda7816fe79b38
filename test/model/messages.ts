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

export const nameOf = (who) => `Person ${who.replace("-", "n")}`;

/** An event of a history, as its source would send it. */
export function messageOf({ who, at, source, type, login, by, group, groups, department, sent }) {
  const time = new Date(Date.UTC(2025, 0, at)).toISOString();
  if (sent) return JSON.stringify({ type: NATIVE[type], time, ...sent });
  if (source === "hr") {
    const name = type === "join" ? nameOf(who) : undefined;
    const person = { id: by === "login" ? undefined : who, email: by === "id" ? undefined : login };
    return JSON.stringify({
      type: NATIVE[type],
      source,
      time,
      person: { ...person, name, groups, department },
    });
  }
  const target = [{ type: "User", id: `00u${who}`, alternateId: login }];
  if (group) target.push({ type: "UserGroup", id: `00g${group}`, displayName: group });
  return JSON.stringify({ eventType: OKTA[type], published: time, outcome: { result: "SUCCESS" }, target });
}
