import type { Inference } from "#core/facts/statement";
import { groupsNamed, isGroup } from "#core/facts/traits";
import { isDirectory } from "#core/people/directories";
import type { Person, SourceView } from "#core/people/people";
import { type Basis, type Grant, groupSource, inDepartment } from "./policy.ts";

/**
 * What has become of the facts behind an earlier grant. They hold; a source says that they have `ended`; a
 * read did not find the person in the group (`missing`, `emptied`); or the table no longer has them (`unknown`).
 */
export type Verdict = "holds" | "ended" | Inference | "unknown";

/** A grant needs all of its facts, so the surest end among them decides. */
const SUREST_FIRST: Verdict[] = ["ended", "emptied", "missing", "unknown", "holds"];

/** Facts that turned out to be about one of the `others` who have had the login are not unknown. */
export function verdict(person: Person, others: Person[], { group, department }: Grant): Verdict {
  const viewsOf = ([source]: Basis): SourceView[] =>
    [person, ...others].flatMap(({ sources }) => sources.filter((view) => view.source === source));
  const verdicts = [
    group && groupVerdict(person, viewsOf(group), group),
    department && departmentVerdict(person, viewsOf(department), department),
  ];
  return SUREST_FIRST.find((one) => verdicts.includes(one)) ?? "unknown";
}

function groupVerdict(person: Person, views: SourceView[], [source, name]: Basis): Verdict {
  if (groupSource(person, name) !== undefined) return "holds";
  const inferred = person.sources
    .filter((view) => view.source === source)
    .flatMap(({ traits }) => traits.groups)
    .find((group) => isGroup(group, name) && group.inferred)?.inferred;
  if (inferred) return inferred;
  // A renamed group still has its old name in the facts.
  const knowsGroup = ({ traits, facts }: SourceView): boolean =>
    traits.listed || facts.flatMap(groupsNamed).some((group) => isGroup(group, name));
  return views.some(knowsGroup) ? "ended" : "unknown";
}

function departmentVerdict(person: Person, views: SourceView[], [, name]: Basis): Verdict {
  if (inDepartment(person, name)) return "holds";
  return views.some(({ traits }) => traits.department) ? "ended" : "unknown";
}

/** Why we infer that someone has gone, when no source has said so. */
export const absenceText = ({ absentFrom = "" }: Person): string =>
  isDirectory({ source: absentFrom })
    ? `${absentFrom} no longer has the person`
    : "a complete roster does not list the person";
