import type { Command } from "commander";
import { roleMatches } from "#core/access/policy";
import type { ClusterSurvey, Reviewed } from "#core/access/survey";
import type { Fact } from "#core/facts/facts";
import type { Group } from "#core/facts/statement";
import { blockText, type Person } from "#core/people/people";
import { unique } from "#lib/general/collections";
import { command, environment, type Options } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { accountsOf, requirePerson } from "../deployment/who.ts";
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
    accounts: survey.clusters.flatMap((cluster) => accountsOn(cluster, person, held)),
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
    ),
  );
}

function obstacle({ block, absent, holdsLogin }: Person): string | undefined {
  if (block) return `${blockText(block)} (${when(block.at)})`;
  if (!holdsLogin) return "the login has a new holder";
  return absent ? "missing from a complete roster" : undefined;
}

function accountsOn(
  { cluster, accounts, others, problem }: ClusterSurvey,
  person: Person,
  held: Reviewed[],
): { cluster: string; username?: string; access: string[]; why: string }[] {
  const caveat = problem ? ` (from our records: the cluster is ${problem.kind})` : "";
  const ours = accounts
    .filter((account) => held.includes(account) || account.plan.person === person)
    .map((account) => {
      const found = held.includes(account) ? account.found : undefined;
      return {
        cluster,
        username: found?.username,
        access: found?.access.toSorted() ?? [],
        why: planText(account) + caveat,
      };
    });
  const displaced = accounts.find(({ plan }) => plan.finding?.detail.startsWith(`${person.login} `));
  const none = {
    cluster,
    access: [],
    why: obstacle(person) ?? displaced?.plan.finding?.detail ?? "no role gives access here",
  };
  const unmanaged = others
    .filter(({ people }) => people.includes(person))
    .map(({ account: { username, access, authMethod } }) => ({
      cluster,
      username,
      access,
      why: `not ours (${authMethod})`,
    }));
  return [...(ours.length > 0 ? ours : [none]), ...unmanaged];
}

function planText({ plan: { step, why, inferred, finding } }: Reviewed): string {
  const due = step.do === "keep" || step.do === "nothing" ? undefined : `waiting to ${step.do}`;
  return unique([why, due, inferred && `awaits the sweep or approval: ${inferred}`, finding?.detail])
    .filter(Boolean)
    .join("; ");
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
