import type { Command } from "commander";
import { roleMatches } from "#core/access/policy";
import { type Finding, isUncertain } from "#core/findings/finding";
import { quoted } from "#core/findings/kinds/kind";
import { unique } from "#lib/general/collections";
import { command, commandFor, environment, type Options } from "../command.ts";
import { accountReasons, obstacle } from "../deployment/account-reasons.ts";
import { Deployment } from "../deployment/deployment.ts";
import { unknownPerson } from "../deployment/nearest-logins.ts";
import { personNotes } from "../deployment/person-notes.ts";
import { accountsOf, findPerson } from "../deployment/who.ts";
import { factRows, groupText } from "../terminal/fact-rows.ts";
import { findingsText } from "../terminal/findings.ts";
import { paragraphs, plain, print, table } from "../terminal/output.ts";

export function register(program: Command): void {
  command(
    program,
    "why <who>",
    "Explain why a person has each account, or has none.",
    "why ana.silva@example.com --env dev",
  ).action(why);
}

async function why(who: string, options: Options): Promise<void> {
  const deployment = new Deployment(environment(options));
  const { snapshot: survey, findings: all } = await deployment.assess([who]);
  const person = findPerson(survey.people, who);
  if (!person) throw await unknownPerson(deployment.stores.table, survey.config, who);
  const held = accountsOf(survey, who);
  const facts = factRows(person);
  const isTheirs = ({ login, cluster, username }: Finding): boolean =>
    login === undefined
      ? held.some((one) => one.cluster === cluster && one.username === username)
      : login === person.login;
  const findings = all.filter(isTheirs);
  const result = {
    login: person.login,
    name: person.name,
    standing: obstacle(person) ?? "active",
    department: person.department?.value,
    groups: unique(
      person.sources.flatMap(({ traits }) => traits.groups.filter(({ member }) => member).map(groupText)),
    ),
    roles: unique(roleMatches(survey.config, person).map(({ role }) => role)),
    notes: personNotes(survey.config, person, commandFor(options)),
    facts,
    accounts: survey.clusters.flatMap((cluster) => accountReasons(cluster, person, held, all)),
    doubts: findings.filter((one) => isUncertain(one) || one.kind === "review-removal"),
    findings,
  };
  const summary = [
    `${result.login}${result.name ? ` (${quoted(result.name)})` : ""}: ${result.standing}`,
    `Department: ${result.department ?? "none"}`,
    `Groups: ${result.groups.join(", ") || "none"}`,
    `Roles matched: ${result.roles.join(", ") || "none"}`,
  ];
  print(options, result, () =>
    paragraphs(
      summary.map(plain).join("\n"),
      result.notes.map(plain).join("\n"),
      table(
        ["SOURCE", "ID", "TIME", "FACT"],
        facts.map(({ source, id, time, says, note }) => [
          source,
          id,
          time,
          note ? `${says} (${note})` : says,
        ]),
      ),
      table(
        ["CLUSTER", "ACCOUNT", "ACCESS", "WHY"],
        result.accounts.map((one) => [one.cluster, one.username ?? "none", one.access.join(", "), one.why]),
      ),
      findingsText(findings, options),
    ),
  );
}
