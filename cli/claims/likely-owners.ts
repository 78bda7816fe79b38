import type { Admin } from "#core/access/account";
import { aliasesOf } from "#core/access/owners";
import { roleMatches } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { blockText, leaveOf, type Person } from "#core/people/people";
import { groupBy, unique } from "#lib/general/collections";
import { FITS, type Fit, shortForms, stemsOf } from "./short-forms.ts";

export interface Suggestion {
  /** Absent unless one person fits better than all others. */
  owner?: string;
  note: string;
}

interface Candidate {
  person: Person;
  fit: Fit;
  /** Their groups or department match a role, or did when they left. */
  hasRole: boolean;
}

const OTHERS_NAMED = 4;
const FIT_TEXT: Record<Fit, string> = {
  login: "the login",
  name: "the name",
  initial: "a short form of the name",
  part: "part of the name",
};

export const stemsOfAccount = (account: Admin): string[] => unique(aliasesOf(account).flatMap(stemsOf));

const bestFirst = (a: Candidate, b: Candidate): number =>
  FITS.indexOf(a.fit) - FITS.indexOf(b.fit) || Number(b.hasRole) - Number(a.hasRole);

/** Returns a function that says which of these people an account is likely to belong to. */
export function suggester(config: Config, people: Person[]): (account: Admin) => Suggestion {
  const forms = people
    .filter(({ login }) => login !== undefined)
    .flatMap((person) => {
      const hasRole = roleMatches(config, person).length > 0;
      const its = shortForms(person.logins, person.name ? [person.name] : []);
      return its.map(([form, fit]) => ({ form, person, fit, hasRole }));
    });
  const byForm = groupBy(forms, ({ form }) => form);
  return (account) => {
    const fitting = stemsOfAccount(account).flatMap((stem) => byForm.get(stem) ?? []);
    const byPerson = groupBy(fitting.sort(bestFirst), ({ person }) => person);
    return choose([...byPerson.values()].flatMap(([best]) => best ?? []));
  };
}

function choose([best, ...others]: Candidate[]): Suggestion {
  if (!best) return { note: "Matches nobody that a source has reported." };
  const isTied = others.some((other) => bestFirst(best, other) === 0);
  // Any large company has a Jenkins somewhere, so part of a name is not enough alone.
  const isWeak = best.fit === "part" && !best.hasRole;
  if (isTied || isWeak || !best.person.holdsLogin) return { note: `Could be ${listed([best, ...others])}.` };
  const rivals = others.length > 0 ? ` Could also be ${listed(others)}.` : "";
  return { owner: best.person.login, note: `Fits ${FIT_TEXT[best.fit]} of ${described(best)}.${rivals}` };
}

function listed(candidates: Candidate[]): string {
  const more = candidates.length - OTHERS_NAMED;
  const named = candidates.slice(0, OTHERS_NAMED).map(described);
  return [...named, ...(more > 0 ? [`${more} more`] : [])].join(" or ");
}

function described({ person, hasRole }: Candidate): string {
  const leave = leaveOf(person);
  const remarks = [
    person.name,
    leave && blockText(leave),
    !leave && !hasRole && "has no role",
    !person.holdsLogin && "someone else has that login now",
  ].filter(Boolean);
  return remarks.length > 0 ? `${person.login} (${remarks.join("; ")})` : `${person.login}`;
}
