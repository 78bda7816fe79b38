import type { Command } from "commander";
import { roleMatches } from "#core/access/policy";
import type { Fact } from "#core/facts/facts";
import type { Group } from "#core/facts/statement";
import { unique } from "#lib/general/collections";
import { command, environment, type Options } from "../command.ts";
import { accountReasons, obstacle } from "../deployment/account-reasons.ts";
import { Deployment } from "../deployment/deployment.ts";
import { accountsOf, requirePerson } from "../deployment/who.ts";
import { withId } from "../status/open-findings.ts";
import { findingsTable } from "../terminal/findings-table.ts";
import { paragraphs, plain, print, table, when } from "../terminal/output.ts";

export function register(program: Command): void {
  command(
    program,
    "why <who>",
    "Explain why a person has each account, or has none.",
    "why ana.silva@example.com --env dev",
  ).action(why);
}

async function why(who: string, options: Options): Promise<void> {
  const survey = await new Deployment(environment(options)).survey([who]);
  const person = requirePerson(survey.people, who);
  const held = accountsOf(survey, who);
  const facts = person.sources.flatMap(({ source, id, facts: inForce, pending }) =>
    [...inForce, ...pending].flatMap((fact) => {
      const says = factText(fact);
      const time = when(pending.includes(fact) ? fact.scheduled?.date : fact.at);
      const note = pending.includes(fact) ? "scheduled" : fact.undated ? "as of receipt" : undefined;
      return says ? [{ source, id, time, says, note, eventId: fact.eventId }] : [];
    }),
  );
  const result = {
    login: person.login,
    name: person.name,
    standing: obstacle(person) ?? "active",
    department: person.department?.value,
    groups: unique(
      person.sources.flatMap(({ traits }) => traits.groups.filter(({ member }) => member).map(groupText)),
    ),
    roles: unique(roleMatches(survey.config, person).map(({ role }) => role)),
    facts,
    accounts: survey.clusters.flatMap((cluster) => accountReasons(cluster, person, held)),
    doubts: survey.doubts.filter(({ login }) => login !== undefined && login === person.login).map(withId),
  };
  const summary = [
    `${result.login}${result.name ? ` (${result.name})` : ""}: ${result.standing}`,
    `Department: ${result.department ?? "none"}`,
    `Groups: ${result.groups.join(", ") || "none"}`,
    `Roles matched: ${result.roles.join(", ") || "none"}`,
  ];
  print(options, result, () =>
    paragraphs(
      summary.map(plain).join("\n"),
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
      result.doubts.length > 0 && findingsTable(result.doubts, options),
    ),
  );
}

const groupText = (group: Group): string => group.name ?? group.id ?? "";

function factText(fact: Fact): string | undefined {
  const until = "expiresAt" in fact && fact.expiresAt ? ` until ${when(fact.expiresAt)}` : "";
  switch (fact.kind) {
    case "login":
      return `login ${fact.login}`;
    case "department":
      return `department ${fact.department ?? "none"}${until}`;
    case "groups":
      return `groups ${fact.groups.map(groupText).join(", ") || "none"}${until}`;
    case "membership":
      return `${fact.member ? "in" : "not in"} group ${groupText(fact.group)}${until}`;
    case "status":
      return [
        fact.status,
        fact.startAt && `starts ${when(fact.startAt)}`,
        fact.endAt && `ends ${when(fact.endAt)}`,
      ]
        .filter(Boolean)
        .join(", ");
    case "absent":
      return "missing from a complete roster";
    default:
      return undefined;
  }
}
