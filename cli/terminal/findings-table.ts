import type { Finding } from "#core/access/findings";
import { table } from "./output.ts";

export const findingsTable = (findings: Finding[]): string =>
  table(
    ["FINDING", "CLUSTER", "USERNAME", "DETAIL"],
    findings.map(({ kind, cluster, username, detail, approved }) => [
      approved ? "approved-removal" : kind,
      cluster,
      username,
      detail,
    ]),
  );
