import { type Fact, groupKey, ofKind } from "#core/facts/facts";
import type { Group } from "#core/facts/statement";
import { fold, isGroup } from "#core/facts/traits";
import type { SourceView } from "./person.ts";

/** What a source has said about one group or department, oldest first. */
export type History = (view: SourceView, value: string) => { fact: Fact; gives: boolean }[];

export const aboutGroup: History = ({ facts, traits }, name) => {
  const keys = traits.groups.filter((group) => group.member && isGroup(group, name)).map(groupKey);
  const isIt = (group: Group): boolean => keys.includes(groupKey(group));
  return facts.flatMap((fact) => {
    if (fact.kind === "groups") return [{ fact: fact as Fact, gives: fact.groups.some(isIt) }];
    return fact.kind === "membership" && isIt(fact.group) ? [{ fact, gives: fact.member }] : [];
  });
};

export const aboutDepartment: History = ({ facts }, name) =>
  ofKind(facts, "department").map((fact) => ({ fact, gives: fold(fact.department ?? "") === fold(name) }));
