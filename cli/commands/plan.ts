import type { Command } from "commander";
import { meetsAny } from "#core/access/policy";
import type { Config } from "#core/environment/config";
import { conditionsOf } from "#core/environment/roles";
import type { People } from "#core/people/people";
import { roleHolders } from "#lib/flows/read-everyone";
import type { Survey } from "#lib/flows/survey-clusters";
import { command, environment, type Options } from "../command.ts";
import { changesIn, changesText } from "../deployment/changes.ts";
import { Deployment } from "../deployment/deployment.ts";
import { print } from "../terminal/output.ts";

export function register(program: Command): void {
  command(
    program,
    "plan",
    "Show what this environment file would add, change and remove once deployed.",
    "plan --env dev",
  )
    .option(
      "--detailed-exitcode",
      "exit 0 for no changes, 3 for changes, and 1 for a failure or a cluster that cannot be read",
    )
    .action(plan);
}

async function plan(options: Options & { detailedExitcode?: boolean }): Promise<void> {
  const config = environment(options);
  const deployment = new Deployment(config);
  const holders: string[] = [];
  for await (const { names } of roleHolders(deployment.readable, config, Date.now())) holders.push(...names);
  const survey = await deployment.survey(holders, config);
  const { changes, ...preview } = await changesIn(deployment, survey);
  const warnings = [...preview.warnings, ...unmatched(config, survey.people)];
  const problems = [
    ...survey.clusters.flatMap(({ problem }) => (problem?.kind === "unknown-cluster" ? problem.detail : [])),
    ...(options.detailedExitcode ? unread(survey, await deployment.deployed()) : []),
  ];
  print(options, { changes, warnings, problems }, () =>
    changesText({ changes, warnings: [...warnings, ...problems] }),
  );
  if (problems.length > 0) process.exitCode = 1;
  else if (options.detailedExitcode && changes.length > 0) process.exitCode = 3;
}

/** A cluster that the file adds cannot be read before it is deployed, so that is no failure. */
const unread = ({ clusters }: Survey, deployed: Config): string[] =>
  clusters
    .filter(({ outage }) => outage && outage.kind !== "unknown-cluster")
    .filter(({ cluster }) => Object.hasOwn(deployed.clusters, cluster))
    .map(({ cluster }) => `${cluster} could not be read, so the plan may be incomplete.`);

/** An entry that matches nobody is often a mistyped one. */
function unmatched(config: Config, people: People): string[] {
  return Object.entries(config.roles).flatMap(([name, role]) =>
    // A just-in-time group is often empty.
    conditionsOf(role.timeBound ? { ...role, when: [] } : role).flatMap((condition) => {
      if (people.all.some((person) => meetsAny(person, [condition]))) return [];
      const text = Object.entries(condition).map(([key, value]) => `${key} "${value}"`);
      return `roles.${name}: ${text.join(" with ")} matches nobody`;
    }),
  );
}
