import { isUncertain } from "#core/findings/finding";
import { nameOf } from "./messages.ts";
import { personAfter } from "./model.ts";
import { randomOf } from "./random.ts";

const leaver = (source, person) => ({ type: "leave", sent: { source, person } });

/**
 * The ways to name a person inexactly. Each is given the last that HR and Okta knew of them, and
 * returns an event that ends their history, or nothing if it does not fit. A `certain` one must apply.
 */
const FORMS = {
  "display name": ({ hr }) => ({ certain: true, ...leaver("hr", { email: `Some, One <${hr}>` }) }),
  "link and invisible character": ({ hr }) => ({
    certain: true,
    ...leaver("hr", { email: `mailto:${hr}\u200b` }),
  }),
  "id in another spelling": ({ who, hr }) => ({
    certain: true,
    ...leaver("hr", { id: who.toUpperCase().replace("-", "-00"), email: hr }),
  }),
  "former address, from a new source": ({ former }) =>
    former && { certain: true, ...leaver("payroll", { email: former }) },
  "former address, from their own source": ({ former }) => former && leaver("hr", { email: former }),
  "group in a directory": ({ okta, login, groups: [group] }) =>
    !okta && group && { certain: true, type: "quit-group", source: "okta", login, group },
  "id alone, in another spelling": ({ who }) => leaver("hr", { id: who.toUpperCase() }),
  "id alone, in another source": ({ who }) => leaver("native", { id: who }),
  "name in the other order": ({ who }) =>
    leaver("payroll", { email: `x${who}@example.com`, name: nameOf(who).split(" ").reverse().join(", ") }),
  "local part": ({ login }) => leaver("payroll", { email: login.replace("@", "@eu.") }),
};

export const INEXACT_FORMS = Object.keys(FORMS);

/** Ends some of a round's histories with an event that names the person inexactly. Each form comes in turn. */
export function withInexactEndings(round) {
  const waiting = randomOf(round.seed, "forms").shuffled(INEXACT_FORMS);
  const histories = round.histories.map((history) => {
    const random = randomOf(round.seed, history.name, "inexact");
    const known = lastKnown(history.events);
    const form = known && random.chance(0.6) && waiting.find((name) => FORMS[name](known));
    if (!form) return history;
    waiting.push(...waiting.splice(waiting.indexOf(form), 1));
    const at = Math.max(...history.events.map((event) => event.at)) + 1;
    const turn = random.below(round.turns.length);
    const ending = {
      who: known.who,
      source: "hr",
      login: known.login,
      at,
      turn,
      sentIn: [turn],
      form,
      ...FORMS[form](known),
    };
    return { ...history, events: [...history.events, ending] };
  });
  return { ...round, histories };
}

function lastKnown(all) {
  const { who } = all.at(-1);
  const events = all.filter((event) => event.who === who);
  const { login, groups, left, suspended } = personAfter(events);
  if (left.size > 0 || suspended.size > 0) return undefined;
  const [hr, okta] = ["hr", "okta"].map(
    (source) => events.findLast((event) => event.source === source)?.login,
  );
  const former = events.map((event) => event.login).find((one) => ![login, hr, okta].includes(one));
  return { who, login, hr, okta, former, groups: [...groups] };
}

/** One source has ended the person, and another has had news of them since. */
const sourcesDisagree = ({ events }) =>
  events.some(
    (leave) =>
      leave.type === "leave" && events.some(({ source, at }) => source !== leave.source && at > leave.at),
  );

const doubtsOf = (history, findings) =>
  findings
    .filter((finding) => isUncertain(finding) && finding.login?.startsWith(`${history.name}.`))
    .filter(({ kind }) => !(kind === "blocked-but-active" && sourcesDisagree(history)));

/** The events that must have had their effect. An ending that is not certain need not, if a finding names the person. */
export function eventsThatCount(history, findings) {
  const ending = history.events.find((event) => event.form && !event.certain);
  const raised = doubtsOf(history, findings).some(({ login }) => login === ending?.login);
  return raised ? history.events.filter((event) => event !== ending) : history.events;
}

/** A history whose events are all exact, or certain, raises no doubt. */
export const needlessDoubts = (history, findings) =>
  history.events.some((event) => event.form && !event.certain)
    ? []
    : doubtsOf(history, findings).map(({ kind, detail }) => `${history.name} raised ${kind}: ${detail}`);
