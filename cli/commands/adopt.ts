import type { Command } from "commander";
import { type AccountKey, hasPassword } from "#core/access/account";
import { sameName } from "#core/access/account-names";
import { isAdoptable } from "#core/access/orders";
import { type PlannedAccount, replan } from "#core/access/survey";
import type { Person } from "#core/people/people";
import type { Survey } from "#lib/flows/survey-clusters";
import { changeCommand, commandFor, type Options, requireCluster } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { unknownPerson } from "../deployment/nearest-logins.ts";
import { findPerson } from "../deployment/who.ts";
import { print, progress, shellWord, table } from "../terminal/output.ts";

export function register(program: Command): void {
  changeCommand(
    program,
    "adopt <who>",
    "Take over a person's existing accounts, and replace those claimed as their own with managed ones.",
    "adopt ana.silva@example.com --env dev",
  )
    .option("--cluster <name>", "only on this cluster")
    .action(adopt);
}

async function adopt(who: string, options: Options & { cluster?: string }): Promise<void> {
  const deployment = Deployment.open(options);
  if (options.cluster) requireCluster(deployment.config, options.cluster);
  const { config, people, clusters } = await deployment.survey([who]);
  const person = findPerson(people, who);
  if (!person) throw await unknownPerson(deployment.stores.table, config, who);
  const chosen = clusters.filter(({ cluster }) => cluster === (options.cluster ?? cluster));
  const outages = chosen.flatMap(({ outage }) => (outage && outage.kind !== "unknown-cluster" ? outage : []));
  const isStored = outages.length > 0 && (await deployment.has("orders"));
  for (const { detail } of outages)
    progress(
      `Skipped: ${detail}${isStored ? ". The order is stored, and the first sweep that reaches the cluster carries it out." : ""}`,
    );
  const unlisted = isStored
    ? { login: person.login ?? who, clusters: outages.map(({ cluster }) => cluster) }
    : undefined;
  const takeovers = chosen
    .flatMap(({ problem, accounts }) => (problem ? [] : accounts))
    .flatMap((account) => takeoverOf(account, person));
  if (takeovers.length === 0 && !unlisted) {
    const rule =
      "It must have the name that the policy would give it, or be claimed as their own while their managed accounts work, on a cluster where a role gives them access.";
    const why = commandFor(options)(`why ${shellWord(who)}`);
    throw new Error(`${who} has no account that can be adopted. ${rule} Try: ${why}`);
  }

  const accounts = takeovers.map(({ cluster, username, id }) => ({
    cluster,
    username,
    id,
    login: person.login,
  }));
  await deployment.change({ command: "adopt", accounts, unlisted });
  const after = await deployment.surveyUntil([who], (survey) =>
    takeovers.every((one) => isTakenOver(one, survey)),
  );
  const results = takeovers.map((one) => ({ ...one, adopted: isTakenOver(one, after) }));
  const rows = results.map((one) => [one.cluster, one.username, one.adopted ? one.result : "still queued"]);
  const json = results.map(({ cluster, username, adopted }) => ({ cluster, username, adopted }));
  print(options, json, () => table(["CLUSTER", "USERNAME", "RESULT"], rows));
  if (unlisted || results.some(({ adopted }) => !adopted)) process.exitCode = 1;
}

interface Takeover extends AccountKey {
  id: number;
  /** It is a claimed account under another name, which goes. */
  removes: boolean;
  result: string;
}

function takeoverOf(account: PlannedAccount, person: Person): Takeover[] {
  const { cluster, username, found } = account;
  if (!found || !isAdoptable(account, person.login)) return [];
  const removes = replan(account, { adopt: true }).step.do === "remove";
  const adopted = hasPassword(found) ? "adopted, with a new password" : "adopted";
  return [
    {
      cluster,
      username,
      id: found.clusterAdminID,
      removes,
      result: removes ? "removed: a managed account replaces it" : adopted,
    },
  ];
}

function isTakenOver({ cluster, username, removes }: Takeover, { clusters }: Survey): boolean {
  const survey = clusters.find((one) => one.cluster === cluster);
  if (!survey || survey.problem) return false;
  if (removes) return survey.others.every(({ account }) => account.username !== username);
  return survey.accounts.some(
    ({ found, entry }) =>
      found?.kind === "ours" &&
      sameName(found.username, username) &&
      entry?.id !== undefined &&
      !entry.intent,
  );
}
