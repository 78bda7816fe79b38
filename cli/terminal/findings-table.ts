import { type Finding, findingId, needsPerson } from "#core/access/findings";
import { table } from "./output.ts";

export const findingsTable = (findings: Finding[]): string =>
  table(
    ["FINDING", "CLUSTER", "USERNAME", "ID", "DETAIL"],
    findings.map((finding) => [
      finding.approved ? "approved-removal" : finding.kind,
      finding.cluster,
      finding.username ?? finding.login,
      findingId(finding),
      finding.detail,
    ]),
    (row) => needsPerson(findings[row] as Finding),
  );
