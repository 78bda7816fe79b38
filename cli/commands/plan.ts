import type { Command } from "commander";
import { planAccount } from "#core/access/plan";
import { roleMatches } from "#core/access/policy";
import { type ClusterSurvey, overGuard } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import type { People } from "#core/people/people";
import { sameSet } from "#lib/general/collections";
import { roleHolders } from "#lib/stores/records";
import { command, environment, type Options } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { count, paragraphs, plain, print, table } from "../terminal/output.ts";

interface Change {
  cluster: string;
  username: string;
  action: "add" | "change" | "replace" | "remove";
  before: string[];
  after: string[];
  /** The guard would hold it until `approve`. */
  held: boolean;
  why: string;
}

export function register(program: Command): void {
  command(
    program,
    "plan",
    "Show what this environment file would add, change and remove once deployed.",
    "plan --env dev",
  ).action(plan);
}

async function plan(options: Options): Promise<void> {
  const config = environment(options);
  const deployment = new Deployment(config);
  const holders: string[] = [];
  for await (const { names } of roleHolders(deployment.stores.table, config, Date.now()))
    holders.push(...names);
  const { people, clusters } = await deployment.survey(holders, config);

  const named = clusters.filter(({ problem }) => problem?.kind !== "unknown-cluster");
  const changes = named.flatMap((cluster) => changesOn(config, people, cluster));
  const problems = clusters.flatMap((one) => (named.includes(one) ? [] : (one.problem?.detail ?? [])));
  const warnings = [
    ...named.flatMap(({ problem }) =>
      problem ? `${problem.detail}. Its changes are worked out from our records.` : [],
    ),
    ...named.flatMap(({ findings }) =>
      findings.filter(({ kind }) => kind === "name-taken").map((one) => `${one.cluster}: ${one.detail}`),
    ),
    ...unmatched(config, people),
  ];
  const tally = (...actions: string[]): number =>
    changes.filter(({ action }) => actions.includes(action)).length;
  const held = changes.filter((change) => change.held).length;
  const rows = changes.map((one) => [
    one.cluster,
    one.username,
    one.held ? `${one.action} (held)` : one.action,
    one.before.join(", "),
    one.after.join(", "),
    one.why,
  ]);
  print(options, { changes, warnings, problems }, () =>
    paragraphs(
      changes.length > 0 && table(["CLUSTER", "USERNAME", "ACTION", "BEFORE", "AFTER", "WHY"], rows),
      `${tally("add")} to add, ${tally("change", "replace")} to change, ${tally("remove")} to remove.`,
      held > 0 && `The guard would hold ${count(held, "change")} until: element-access approve`,
      [...warnings, ...problems].map(plain).join("\n"),
    ),
  );
  if (problems.length > 0) process.exitCode = 1;
}

function changesOn(config: Config, people: People, survey: ClusterSurvey): Change[] {
  const guarded = overGuard(config, survey);
  return survey.accounts.flatMap(({ cluster, username, found, plan: { inferred } }) => {
    const { step, why } = planAccount({ config, cluster, username, people, found, withdraw: true });
    const [before, after] = [found?.access ?? [], "target" in step ? step.target.access : []];
    if (step.do === "nothing" || (step.do !== "replace" && sameSet(before, after))) return [];
    const action =
      step.do === "create" ? "add" : step.do === "remove" || step.do === "replace" ? step.do : "change";
    return [{ cluster, username, action, before, after, held: guarded && inferred !== undefined, why }];
  });
}

/** An entry that matches nobody is often a mistyped one. */
function unmatched(config: Config, people: People): string[] {
  return Object.entries(config.roles).flatMap(([name, role]) =>
    role.when.flatMap((condition) => {
      const alone = { ...config, roles: { [name]: { ...role, when: [condition] } } };
      if (people.all.some((person) => roleMatches(alone, person).length > 0)) return [];
      const text = Object.entries(condition).map(([key, value]) => `${key} "${value}"`);
      return `roles.${name}: ${text.join(" with ")} matches nobody`;
    }),
  );
}
