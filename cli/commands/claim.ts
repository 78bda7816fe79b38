import { existsSync, writeFileSync } from "node:fs";
import { type Command, Option } from "commander";
import type { ClusterSurvey } from "#core/access/survey";
import { normalLogin } from "#core/facts/statement";
import { groupBy } from "#lib/general/collections";
import { readClaims } from "#lib/stores/claims";
import { SHARED } from "#lib/stores/shared-passwords";
import { claimsFileText, type Problem, readClaimsFile, type Wish } from "../claims/claims-file.ts";
import { named } from "../claims/find-accounts.ts";
import { type Claimed, makeClaims } from "../claims/make-claims.ts";
import { resolveWishes } from "../claims/resolve.ts";
import { suggestOwners, unclaimed } from "../claims/suggest.ts";
import { changeCommand, commandFor, type Options, requireCluster, UsageError } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { count, paragraphs, plain, print, progress, shellWord, table, working } from "../terminal/output.ts";
import { confirm, isInteractive } from "../terminal/prompt.ts";

interface ClaimOptions extends Options {
  owner?: string;
  shared?: boolean;
  purpose?: string;
  cluster?: string;
  undo?: boolean;
  yes?: boolean;
  suggest?: string;
  file?: string;
}

const TERMS = ["owner", "shared", "purpose"];

export function register(program: Command): void {
  changeCommand(
    program,
    "claim [username]",
    "Record who owns an unmanaged or orphaned account. A personal one is removed when its owner leaves.",
    "claim asilva --owner ana.silva@example.com --env dev",
  )
    .option("--owner <who>", "the owner's login")
    .option("--shared", "it is a tool's or a team's, and is never removed")
    .option("--purpose <text>", "what a shared account is for")
    .option("--cluster <name>", "only on this cluster (default: wherever the name is)")
    .addOption(new Option("--undo", "take the claim back, and leave the account").conflicts(TERMS))
    .addOption(
      new Option(
        "--suggest <file>",
        "write the unclaimed accounts and their likely owners, as CSV",
      ).conflicts([...TERMS, "undo", "file"]),
    )
    .addOption(
      new Option("--file <file>", "load that file, once you have edited it").conflicts([...TERMS, "undo"]),
    )
    .option("--yes", "do not ask")
    .action(run);
}

async function run(username: string | undefined, options: ClaimOptions): Promise<void> {
  const { suggest, file, cluster } = options;
  if ([username, suggest, file].filter(Boolean).length !== 1)
    throw new UsageError("Give one of a username, --suggest FILE and --file FILE.");
  const deployment = Deployment.open(options);
  // A claim may outlast its cluster's place in the file.
  if (cluster !== undefined && !options.undo) requireCluster(deployment.config, cluster);
  if (suggest) await writeSuggestions(deployment, suggest, options);
  else if (file) await claim(deployment, rowsFor(cluster, readClaimsFile(file)), options);
  else if (username && options.undo) await undo(deployment, username, options);
  else if (username) await claim(deployment, [wishOf(username, options)], options);
}

function wishOf(username: string, { owner, shared = false, cluster, ...options }: ClaimOptions): Wish {
  const purpose = options.purpose?.trim() || undefined;
  if (!owner) throw new UsageError(`Say whose ${username} is, with --owner WHO.`);
  if (shared && !purpose) throw new UsageError("Say what a shared account is for, with --purpose TEXT.");
  if (purpose && !shared)
    throw new UsageError(
      "--purpose goes with --shared. Without that, the account is removed when its owner leaves.",
    );
  return { username, cluster, owner, shared, purpose };
}

const rowsFor = (cluster: string | undefined, rows: (Wish | Problem)[]): (Wish | Problem)[] =>
  rows.flatMap<Wish | Problem>((row) => {
    if (cluster === undefined || "problem" in row) return row;
    return (row.cluster ?? cluster) === cluster ? { ...row, cluster } : [];
  });

/** Reports the clusters that gave no list. Nobody knows what is unclaimed there, so the command fails. */
function unlisted(clusters: ClusterSurvey[]): string[] {
  const silent = clusters.flatMap(({ outage }) => outage ?? []);
  for (const { detail } of silent) progress(`Skipped: ${detail}`);
  if (silent.length > 0) process.exitCode = 1;
  return silent.map(({ cluster }) => cluster);
}

function whatIsLeft(left: number, skipped: string[], { cluster }: ClaimOptions): string {
  const where = cluster ? ` on ${cluster}` : "";
  const unknown =
    skipped.length > 0 ? `The accounts on ${skipped.join(" and ")} could not be listed.` : undefined;
  if (left === 0) return unknown ?? `Every account${where} has an owner.`;
  return [`Still without an owner${where}: ${count(left, "account")}.`, unknown].filter(Boolean).join(" ");
}

const chosen = (clusters: ClusterSurvey[], { cluster }: ClaimOptions): ClusterSurvey[] =>
  clusters.filter((one) => one.cluster === (cluster ?? one.cluster));

async function claim(deployment: Deployment, rows: (Wish | Problem)[], options: ClaimOptions): Promise<void> {
  const estate = await deployment.survey(
    rows.flatMap((row) => ("owner" in row ? normalLogin(row.owner) : [])),
  );
  const resolved = await resolveWishes(deployment.stores.table, estate, rows);
  const claims = await makeClaims(deployment, resolved, options.yes === true);
  const clusters = chosen(estate.clusters, options);
  const skipped = unlisted(clusters);
  const claimed = new Set(resolved.map(({ account }) => account));
  const left = unclaimed(estate.config, clusters)
    .filter(({ account }) => !claimed.has(account))
    .map(({ cluster, account }) => ({ cluster, username: account.username }));
  const open = claims.filter(isLeftOpen).length;
  print(options, { claims, unclaimed: left, skipped }, () =>
    paragraphs(
      claims.length > 0 ? claimsTable(claims) : "Nothing was claimed. Only a row with an owner is a claim.",
      whatIsLeft(left.length, skipped, options),
      open > 0 && `Not yet removed: ${count(open, "account")} whose owner has left.`,
    ),
  );
  if (open > 0) process.exitCode = 1;
}

const isLeftOpen = (claim: Claimed | undefined): boolean =>
  claim?.result === "removal queued" || claim?.result === "goes once enforced";

const claimsTable = (claims: Claimed[]): string =>
  table(
    ["CLUSTER", "USERNAME", "OWNER", "RESULT"],
    claims.map(({ cluster, username, owner, shared, result, formerOwner }) => [
      cluster,
      username,
      owner,
      [result, shared && "shared", formerOwner && `was ${formerOwner}'s`].filter(Boolean).join(", "),
    ]),
    (row) => isLeftOpen(claims[row]),
  );

async function writeSuggestions(deployment: Deployment, file: string, options: ClaimOptions): Promise<void> {
  if (/\.xlsx?$/i.test(file)) throw new UsageError("--suggest writes CSV. Give a name such as claims.csv.");
  const mustAsk = existsSync(file) && isInteractive() && !options.yes;
  if (mustAsk && !(await confirm(`${file} exists, and may hold your edits. Replace it?`)))
    throw new Error("Nothing was written.");
  const { config, clusters: all } = await deployment.survey();
  const clusters = chosen(all, options);
  const accounts = await working(
    "Looking for owners",
    suggestOwners(deployment.stores.table, config, unclaimed(config, clusters)),
  );
  writeFileSync(file, claimsFileText(accounts));
  const skipped = unlisted(clusters);
  const suggested = accounts.filter(({ owner }) => owner).length;
  const wrote = `Wrote ${file}: ${count(accounts.length, "unclaimed account")}, ${suggested} with a likely owner.`;
  print(options, { file, accounts, skipped }, () =>
    accounts.length === 0
      ? whatIsLeft(0, skipped, options)
      : `${wrote}\nCheck each owner and fill in the rest. Then run:\n  ${commandFor(options)(`claim --file ${shellWord(file)}`)}`,
  );
}

/** It needs no cluster, so a wrong claim can be taken back while one is down. */
async function undo(deployment: Deployment, username: string, options: ClaimOptions): Promise<void> {
  const { cluster } = options;
  const byCluster = groupBy(await readClaims(deployment.readable), (one) => one.cluster);
  const accounts = [...byCluster]
    .filter(([name]) => name === (cluster ?? name))
    .flatMap(([name, claims]) => named(name, claims, username) ?? [])
    .map((one) => ({ cluster: one.cluster, username: one.username }));
  if (accounts.length === 0)
    throw new Error(`Nobody has claimed ${username}${cluster ? ` on ${cluster}` : ""}.`);
  const managed = await SHARED.getMany(deployment.readable, accounts);
  const undone = (await deployment.change({ command: "unclaim", accounts })).map((one) => ({
    cluster: one.cluster,
    username: one.username,
    formerOwner: one.owner.login,
  }));
  const lines = undone.map((one) => `${one.cluster}: ${one.username} is no longer ${one.formerOwner}'s.`);
  for (const { data } of managed)
    progress(
      plain(`${data.cluster}: the password of ${data.username} is no longer rotated. Its secret stays.`),
    );
  print(options, { undone }, () => lines.join("\n"));
}
