import type { Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import type { ClusterSurvey } from "./survey.ts";

/** Everyone who has an account, awaits one, or owns a claimed one. */
export const holdersOf = (clusters: ClusterSurvey[]): Person[] =>
  unique(clusters.flatMap(({ accounts }) => accounts.flatMap(({ plan }) => plan.person ?? [])));
