import { type Finding, needsAttention } from "#core/findings/finding";
import { commandWords } from "#core/findings/kinds/kind";
import { groupBy } from "#lib/general/collections";
import { commandFor, type Options } from "../command.ts";
import { count, paragraphs, plain, table, urgent } from "./output.ts";
import { widthOf, wrapProse } from "./screen.ts";

/** Of one kind. `--json` has them all. */
const MOST_SHOWN = 20;

const INDENT = "    ";

/** Every line of the summary starts with `>`, so that nothing which it quotes can pass for our advice. */
function findingText(finding: Finding, options: Options): string {
  const { id, kind, severity, cluster, username, login, summary, actions, actionLabels, approved } = finding;
  const subject = [username ?? login, cluster && `on ${cluster}`].filter(Boolean).join(" ");
  const heading = plain(
    [severity.toUpperCase(), approved ? "approved-removal" : kind, subject, `(${id})`]
      .filter(Boolean)
      .join(" "),
  );
  const text = wrapProse(plain(summary), widthOf(process.stdout) - INDENT.length - 2).map(
    (line) => `${INDENT}> ${line}`,
  );
  const advice = actions.map((args, index) =>
    plain(`${INDENT}${actionLabels[index]}: ${commandFor(options)(commandWords(args))}`),
  );
  return [needsAttention(finding) ? urgent(heading) : heading, ...text, ...advice].join("\n");
}

/** Findings in the order given. Accounts that are merely unmanaged take a line for each cluster, so that they bury nothing. */
export function findingsText(findings: Finding[], options: Options): string {
  const isUnmanaged = ({ kind }: Finding): boolean => kind === "unmanaged-account";
  const unmanaged = [...groupBy(findings.filter(isUnmanaged), ({ cluster }) => cluster)];
  const kinds = [
    ...groupBy(
      findings.filter((one) => !isUnmanaged(one)),
      ({ severity, kind }) => `${severity} ${kind}`,
    ).values(),
  ];
  return paragraphs(
    ...kinds.flatMap((alike) => [
      ...alike.slice(0, MOST_SHOWN).map((finding) => findingText(finding, options)),
      alike.length > MOST_SHOWN &&
        `And ${count(alike.length - MOST_SHOWN, `more ${alike[0]?.kind} finding`)}, which --json lists.`,
    ]),
    unmanaged.length > 0 &&
      table(
        ["CLUSTER", "UNMANAGED ACCOUNTS"],
        unmanaged.map(([cluster, its]) => [cluster, its.map(({ username }) => username).join(", ")]),
      ),
  );
}
