import type { Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import type { ClusterSurvey } from "./survey.ts";

/** Everyone who has an account, awaits one, or owns a claimed one. */
export const holdersOf = (clusters: ClusterSurvey[]): Person[] =>
  unique(
    clusters.flatMap(({ accounts, others, wanted }) => [
      ...accounts.flatMap(({ plan }) => plan.person ?? []),
      ...others.flatMap(({ account, people }) => (account.claim ? people : [])),
      ...wanted.map(({ person }) => person),
    ]),
  );
