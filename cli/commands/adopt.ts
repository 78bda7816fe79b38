import type { Command } from "commander";
import { planAccount } from "#core/access/plan";
import type { Reviewed } from "#core/access/survey";
import type { Survey } from "#lib/flows/take-survey";
import { command, environment, type Options, requireCluster } from "../command.ts";
import { Deployment, operatorName } from "../deployment/deployment.ts";
import { requirePerson } from "../deployment/who.ts";
import { print, progress, table } from "../terminal/output.ts";

export function register(program: Command): void {
  command(
    program,
    "adopt <who>",
    "Take over a person's existing accounts, with a new password and the policy's access.",
    "adopt ana.silva@example.com --env dev",
  )
    .option("--cluster <name>", "only on this cluster")
    .action(adopt);
}

async function adopt(who: string, options: Options & { cluster?: string }): Promise<void> {
  const deployment = new Deployment(environment(options));
  if (options.cluster) requireCluster(deployment.config, options.cluster);
  const { config, people, clusters } = await deployment.survey([who]);
  const person = requirePerson(people, who);
  const chosen = clusters.filter(({ cluster }) => cluster === (options.cluster ?? cluster));
  for (const { problem } of chosen) if (problem) progress(`Skipped: ${problem.detail}`);
  const theirs = chosen.flatMap(({ accounts }) => accounts).filter(({ plan }) => plan.person === person);
  const accounts = theirs
    .filter(({ found }) => found?.kind === "unmanaged")
    .filter((account) => planAccount({ ...account, config, people, adopt: true }).step.do !== "nothing")
    .map(({ cluster, username }) => ({ cluster, username }));
  if (accounts.length === 0) {
    const rule =
      "Only a local account with the person's username can be, on a cluster where a role gives them access.";
    throw new Error(`${who} has no account that can be adopted. ${rule} Try: element-access why ${who}`);
  }

  await deployment.ask({ command: "adopt", accounts, by: operatorName() });
  const outcome = (survey: Survey): { cluster: string; username: string; adopted: boolean }[] =>
    accounts.map((place) => {
      const now = survey.clusters.find(({ cluster }) => cluster === place.cluster)?.accounts;
      return { ...place, adopted: isSettled(now?.find(({ username }) => username === place.username)) };
    });
  const results = outcome(
    await deployment.surveyUntil([who], (survey) => outcome(survey).every(({ adopted }) => adopted)),
  );
  const rows = results.map(({ cluster, username, adopted }) => [
    cluster,
    username,
    adopted ? "adopted, with a new password" : "still queued",
  ]);
  print(options, results, () => table(["CLUSTER", "USERNAME", "RESULT"], rows));
  if (results.some(({ adopted }) => !adopted)) process.exitCode = 1;
}

const isSettled = (account: Reviewed | undefined): boolean =>
  account?.entry?.id !== undefined && !account.entry.intent;
