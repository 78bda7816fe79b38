import { setTimeout as pause } from "node:timers/promises";
import type { Command } from "commander";
import { hasPassword } from "#core/access/account";
import { personSecret, type SecretKey, serviceSecret } from "#core/environment/names";
import { usernameAt } from "#lib/flows/settle-rotation";
import { mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { changeCommand, commandFor, type Options, requireCluster, UsageError } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { unknownPerson } from "../deployment/nearest-logins.ts";
import { rotateNow, StillGoing } from "../deployment/rotate-now.ts";
import { accountsOf, findPerson } from "../deployment/who.ts";
import { print, progress, shellWord, table } from "../terminal/output.ts";

type RotateOptions = Options & { all?: boolean; service?: boolean; cluster?: string };

// A rotation makes three writes, so this stays under Secrets Manager's 50 a second.
const AT_ONCE = 4;
const SHORTEST = 400;

export function register(program: Command): void {
  changeCommand(
    program,
    "rotate [who]",
    "Rotate passwords now, and wait for the result.",
    "rotate ana.silva@example.com --env dev",
  )
    .option("--all", "every person's, and the service accounts'")
    .option("--service", "the service accounts'")
    .option("--cluster <name>", "only on this cluster")
    .action(rotate);
}

async function rotate(who: string | undefined, options: RotateOptions): Promise<void> {
  if ([who, options.all, options.service].filter(Boolean).length !== 1)
    throw new UsageError("Give one of WHO, --all and --service.");
  const deployment = Deployment.open(options);
  if (options.cluster) requireCluster(deployment.config, options.cluster);
  const survey = await deployment.survey(who ? [who] : []);
  const live = survey.clusters.filter(({ cluster }) => survey.config.clusters[cluster]?.retired === false);
  const everyone = live.flatMap(({ accounts }) => accounts.filter(({ found }) => found?.kind === "ours"));
  const accounts = who ? accountsOf(survey, who) : options.all ? everyone : [];
  const places: SecretKey[] = [
    ...accounts
      .filter(({ found }) => found?.kind === "ours" && hasPassword(found))
      .map(({ cluster, username }) => ({ cluster, username }))
      .sort((a, b) => a.username.localeCompare(b.username))
      .map(personSecret),
    ...(who ? [] : live.map(({ cluster }) => serviceSecret(cluster))),
  ].filter(({ cluster }) => cluster === (options.cluster ?? cluster));
  if (who && places.length === 0) {
    if (!findPerson(survey.people, who))
      throw await unknownPerson(deployment.stores.table, survey.config, who);
    const why = commandFor(options)(`why ${shellWord(who)}`);
    throw new Error(
      `${who} has no password of ours${options.cluster ? ` on ${options.cluster}` : ""}. Try: ${why}`,
    );
  }

  const problems = new Map(survey.clusters.map(({ cluster, problem }) => [cluster, problem?.detail]));
  const isStored = await deployment.has("orders");
  const secrets = places.map(({ cluster, username }) => ({
    cluster,
    username,
    failure: problems.get(cluster),
  }));
  if (isStored) await deployment.change({ command: "order-rotations", secrets });
  const later = isStored
    ? "The order is stored, and the first sweep that reaches the cluster carries it out."
    : "Run this again once it answers: the stack needs a deploy before it can store the order.";
  let done = 0;
  const results = await mapLimited(places, AT_ONCE, async (place) => {
    const paced = pause(places.length > AT_ONCE ? SHORTEST : 0);
    const problem = problems.get(place.cluster);
    const outcome = problem
      ? { rotated: false, stillGoing: isStored || undefined, error: `${problem}. ${later}` }
      : await outcomeOf(rotateNow(deployment, place));
    const result = { cluster: place.cluster, username: usernameAt(deployment.config, place), ...outcome };
    progress(`${++done}/${places.length} ${result.cluster} ${result.username}: ${wordFor(outcome)}`);
    await paced;
    return result;
  });
  const rows = results.map(({ cluster, username, ...outcome }) => [
    cluster,
    username,
    [wordFor(outcome), outcome.error].filter(Boolean).join(": "),
  ]);
  print(options, results, () => table(["CLUSTER", "USERNAME", "RESULT"], rows, (row) => results[row]?.error));
  if (results.some(({ error }) => error)) process.exitCode = 1;
}

interface Outcome {
  rotated: boolean;
  stillGoing?: boolean;
  error?: string;
}

const outcomeOf = (rotation: Promise<void>): Promise<Outcome> =>
  rotation.then(
    () => ({ rotated: true }),
    (error) => ({
      rotated: false,
      stillGoing: error instanceof StillGoing || undefined,
      error: messageOf(error),
    }),
  );

function wordFor({ rotated, stillGoing }: Outcome): string {
  if (rotated) return "rotated";
  return stillGoing ? "still going" : "failed";
}
