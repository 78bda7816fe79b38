import { type Finding, findingId } from "#core/access/findings";
import type { Survey } from "#lib/flows/take-survey";

export type ShownFinding = Finding & { id: string };

export const withId = (finding: Finding): ShownFinding => ({ id: findingId(finding), ...finding });

/**
 * What a survey finds now, with what only the last sweep can tell: the guard's holds, and what it had found on
 * a cluster that no longer answers.
 */
export function openFindings({ clusters, doubts }: Survey, recorded: Finding[]): ShownFinding[] {
  const silent = clusters.flatMap(({ cluster, problem, findings }) =>
    problem && problem.kind !== "unknown-cluster" && findings.includes(problem) ? cluster : [],
  );
  const remembered = recorded.filter(
    ({ kind, cluster = "", username }) =>
      kind === "held-removal" || (username !== undefined && silent.includes(cluster)),
  );
  const all = [...doubts, ...clusters.flatMap((one) => one.findings), ...remembered].map(withId);
  return [...new Map(all.map((finding) => [finding.id, finding])).values()];
}
