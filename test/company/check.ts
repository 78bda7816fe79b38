// Compares the clusters with the true humans. It imports none of the product's rules.
import { accessDue, addressBehind } from "./humans.ts";

const key = ({ cluster, username }) => `${cluster} ${username}`;

/** The humans whom a finding is about. */
export function humansNamed({ login, username }, { all }) {
  const addresses = [login, username].filter(Boolean).map(addressBehind);
  return all.filter(
    (human) =>
      human.addresses.some((one) => addresses.includes(one)) || (username && username === human.unmanaged),
  );
}

/** Every way in which the clusters differ from the truth, with the human whom it concerns. */
export function differences({ humans, environment }, accounts) {
  const due = new Map(
    humans.all.flatMap((human) =>
      [...accessDue(human, environment)].map(([at, access]) => [at, { human, access }]),
    ),
  );
  const found = new Map(accounts.map((account) => [key(account), account]));
  const missing = [...due]
    .filter(([at]) => !found.has(at))
    .map(([at, { human }]) => ({
      human,
      cluster: at.split(" ")[0],
      lockOut: true,
      text: `${human.given} lacks ${at}`,
    }));
  return [...missing, ...accounts.flatMap((account) => differenceIn(account, due.get(key(account)), humans))];
}

function differenceIn(account, due, humans) {
  const { cluster, username, access, madeOn } = account;
  const user = humans.all.find(({ unmanaged }) => unmanaged === username);
  if (user) {
    const mayStay = user.state === "working" && !user.revoked;
    return mayStay ? [] : [{ human: user, text: `${user.given} still has the unmanaged ${key(account)}` }];
  }
  const { human, since } = humans.owners.get(addressBehind(username)) ?? {};
  if (!due) return [{ human, text: `${human?.given ?? "nobody"} should not have ${key(account)}` }];
  if (madeOn < since) return [{ human, text: `${human.given} has an earlier holder's ${key(account)}` }];
  if (access.join() === due.access.join()) return [];
  // An administrator lacks nothing.
  const lockOut = !access.includes("administrator") && access.every((type) => due.access.includes(type));
  return [
    {
      human,
      cluster,
      lockOut,
      text: `${human.given} has ${access} and not ${due.access} as ${key(account)}`,
    },
  ];
}

/** The differences that no finding names. */
export function unnamed(company, accounts, findings) {
  const named = new Set(findings.flatMap((finding) => humansNamed(finding, company.humans)));
  return differences(company, accounts).filter(({ human }) => !named.has(human));
}
