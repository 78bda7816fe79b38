import { detailLines } from "#core/access/doubt";
import { type Finding, findingId, needsPerson } from "#core/access/findings";
import { groupBy } from "#lib/general/collections";
import { commandFor, type Options } from "../command.ts";
import { paragraphs, table } from "./output.ts";

/** A command with no sentence after it. */
const LAST_COMMAND = /(?<=: )element-access (?!.*\.(?: |$))(.+)$/;

const isUnmanaged = ({ kind }: Finding): boolean => kind === "unmanaged-account";

/** Accounts that are merely not ours take a line for each cluster, so that they bury nothing. */
export function findingsTable(findings: Finding[], options: Options): string {
  const next = commandFor(options);
  const unmanaged = [...groupBy(findings.filter(isUnmanaged), ({ cluster }) => cluster)];
  const rest = findings.filter((finding) => !isUnmanaged(finding));
  return paragraphs(
    unmanaged.length > 0 &&
      table(
        ["CLUSTER", "UNMANAGED ACCOUNTS"],
        unmanaged.map(([cluster, its]) => [cluster, its.map(({ username }) => username).join(", ")]),
      ),
    rest.length > 0 &&
      table(
        ["ID", "FINDING", "CLUSTER", "WHO", "DETAIL"],
        rest.map((finding) => [
          findingId(finding),
          finding.approved ? "approved-removal" : finding.kind,
          finding.cluster,
          finding.username ?? finding.login,
          detailLines(finding).map((line) => line.replace(LAST_COMMAND, (_, words) => next(words))),
        ]),
        (row) => needsPerson(rest[row] as Finding),
      ),
  );
}
