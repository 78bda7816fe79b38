// What the design's rules say should be true, from the events in the order in which they happened.
// It knows who each event is about, which the functions have to work out.

const isBreak = ({ type }) => type === "leave" || type === "suspend";

/** Time decides, and on a tie less access wins, so what takes access away counts last. */
const takes = (event) => Number(isBreak(event) || event.type === "quit-group");
const inOrder = (events) => events.toSorted((a, b) => a.at - b.at || takes(a) - takes(b));

export function personAfter(events) {
  const person = { groups: new Set(), left: new Set(), suspended: new Set() };
  // Where the directory knows a person, its login names their accounts.
  let inOkta = false;
  for (const { type, source, login, group, groups, department } of inOrder(events)) {
    const isOkta = source === "okta";
    if ((type === "rename" && (isOkta || !inOkta)) || (isOkta && !inOkta) || !person.login)
      person.login = login;
    inOkta ||= isOkta;
    if (type === "leave") person.left.add(source);
    if (type === "join") person.left.delete(source);
    if (type === "suspend") person.suspended.add(source);
    if (type === "join" || type === "resume") person.suspended.delete(source);
    if (type === "join-group") person.groups.add(group);
    if (type === "quit-group") person.groups.delete(group);
    if (groups) person.groups = new Set(groups);
    if (department) person.department = department;
  }
  return person;
}

export const usernameOf = (policy, login) => (policy.username === "localPart" ? login.split("@")[0] : login);

/** What each of a login's accounts is called. */
export const namesOf = (policy, login) => ({
  password: usernameOf(policy, login),
  idp: `email=${login}`,
  ldap: policy.ldap.dn.replace("{localPart}", login.split("@")[0]).toLowerCase(),
});

/** The sorted access of each account that these events and this policy call for on a cluster. */
export function accountsOn(cluster, policy, events) {
  const accounts = {};
  for (const who of new Set(events.map((event) => event.who))) {
    const { login, groups, department, left, suspended } = personAfter(events.filter((e) => e.who === who));
    if (left.size > 0 || suspended.size > 0 || policy.retired === cluster) continue;
    const matches = (entry) =>
      (!entry.group || groups.has(entry.group)) && (!entry.department || entry.department === department);
    const roles = Object.values(policy.roles).filter(
      (role) => role.clusters.includes(cluster) && role.when.some(matches),
    );
    for (const { access, signIn = "password" } of roles) {
      const name = namesOf(policy, login)[signIn];
      accounts[name] = [...new Set([...(accounts[name] ?? []), ...access])].sort();
    }
  }
  return accounts;
}

/** The events of a history's last stay. No account made before any of them was sent may live on. */
export function lastStay(events) {
  const { who } = inOrder(events).at(-1);
  const own = events.filter((event) => event.who === who);
  const began = Math.max(0, ...own.filter(isBreak).map((event) => event.at));
  return own.filter((event) => event.at > began);
}
