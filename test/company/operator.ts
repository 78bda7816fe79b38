// An operator who knows the truth, and settles each finding with one of the commands that it offers.
import { differences, humansNamed } from "./check.ts";
import { addressBehind } from "./humans.ts";

const valueIn = (action, flag) => action[action.indexOf(flag) + 1];

// The witnesses have caught up, so a loss that is still held is what they mean.
const OTHERWISE = ["approve", "dismiss"];

export async function settle(company, finding) {
  const named = humansNamed(finding, company.humans);
  const wrong = differences(company, await company.product.accounts()).filter(({ human }) =>
    named.includes(human),
  );
  const isRight = (action) => IS_RIGHT[action[0]]?.(action, { company, finding, wrong });
  // These say what to mend outside the product.
  if (finding.kind === "bad-row") return company.hr.mendRows(company.humans.all);
  const isScripts = named.some(
    (human) => isAtWork(human) && company.script.given.get(human) === finding.login,
  );
  if (finding.kind === "group-deleted" || (finding.kind === "unknown-to-directory" && isScripts))
    return company.script.give(named[0], [], finding.login);
  if (finding.kind === "owner-without-role")
    return company.product.removeAccount(finding.cluster, finding.username);
  const action = finding.actions.find(isRight) ?? finding.actions.find(([name]) => OTHERWISE.includes(name));
  if (action) await company.run(action);
}

/** A mistake may have added letters or zeros to an employee's id. */
function ownerOfRecord({ humans, okta }, action) {
  const id = valueIn(action, "--id");
  const hasIt = ({ given, employeeIds, addresses }) =>
    [`C-${given}`, ...employeeIds, ...addresses].includes(id.replace(/^[a-z]*e0*(?=\d)/i, "E"));
  return okta.humanOf.get(id) ?? humans.all.findLast(hasIt);
}

const isAtWork = (human) => human?.state === "working" && !human.revoked;

const IS_RIGHT = {
  link: (action, { company, wrong, finding }) => {
    const human = company.humans.owners.get(addressBehind(action[1]))?.human;
    const isTheirs = ownerOfRecord(company, action) === human;
    // Nobody would link a record that has ended to someone whom they know to be at work.
    const [source, id] = [valueIn(action, "--source"), valueIn(action, "--id")];
    const hasEnded = source !== "okta" && !(source === company.hr.source && id === human?.employeeId);
    if (finding.kind === "possible-leave" && isAtWork(human) && hasEnded) return false;
    if (!action.includes("--undo")) return isTheirs;
    // A record is taken from someone if it is another's, or if its leave keeps them from their work.
    return (
      !isTheirs ||
      wrong.some(({ lockOut }) => lockOut) ||
      (finding.kind === "blocked-but-active" && isAtWork(human))
    );
  },
  revoke: (action, { company }) => {
    const human = company.humans.owners.get(addressBehind(action[1]))?.human;
    return human !== undefined && !isAtWork(human);
  },
};
