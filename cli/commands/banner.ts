import { isDeepStrictEqual } from "node:util";
import type { Command } from "commander";
import { bannerProblems, bannerText, type Compliance } from "#core/environment/compliance";
import { observedClusters, observedText } from "#core/environment/mode";
import { messageOf } from "#lib/general/error-message";
import { ComplianceFile, type StoredFile } from "#lib/stores/compliance-file";
import {
  changeCommand,
  command,
  commandFor,
  commandGroup,
  environment,
  type Options,
  requireCluster,
  UsageError,
} from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { recordCommand } from "../deployment/record-command.ts";
import { readText } from "../files/read-text.ts";
import { paragraphs, print, progress, table, urgent } from "../terminal/output.ts";

type SetOptions = Options & { cluster?: string; disable?: boolean; replace?: boolean };

export function register(program: Command): void {
  const example = "banner set notice.txt --env dev";
  const banner = commandGroup(program, "banner", "Set or show the login banner.", example);
  changeCommand(banner, "set [file]", "Set the login banner to a file's text.", example)
    .option("--cluster <name>", "for this cluster alone")
    .option("--disable", "turn the banner off; the file is then optional")
    .option("--replace", "start the compliance file afresh, dropping all else in it")
    .action(set);
  command(
    banner,
    "show",
    "Compare each cluster's banner with the compliance file. Exits 1 on a difference.",
    "banner show --env dev",
  ).action(show);
}

async function set(file: string | undefined, options: SetOptions): Promise<void> {
  const config = environment(options);
  const { cluster, disable = false } = options;
  if (cluster) requireCluster(config, cluster);
  if (!file && !disable) throw new UsageError("Give a FILE with the banner's text, or --disable.");
  const setting = { enabled: !disable, ...(file && { text: textOf(file, disable) }) };

  const store = new ComplianceFile(config);
  const stored = await store.read();
  const before = options.replace ? undefined : parse(stored);
  const next: Compliance = structuredClone(before) ?? { version: 1, clusters: {} };
  if (cluster) next.clusters[cluster] = { ...next.clusters[cluster], ...setting };
  else next.banner = { ...next.banner, ...setting };
  const changed = !isDeepStrictEqual(before, next);
  if (changed) {
    const what = `${disable ? "turn off" : "set"} the banner of ${cluster ?? "every cluster"}`;
    await recordCommand(config, options, "banner set", what);
    await store.write(next, stored);
  }
  print(options, { changed, file: next }, () =>
    changed
      ? `The compliance file is updated. To follow the clusters: ${commandFor(options)("banner show")}`
      : "The compliance file already says so.",
  );
  // Whoever may edit only the file cannot ask the stack, and then their own environment file must do.
  const deployed = await new Deployment(config).deployed().catch(() => config);
  for (const name of observedClusters(deployed).filter((one) => one === (cluster ?? one))) {
    progress(`${observedText(name)}. The file's banner applies from then on.`);
    process.exitCode = 1;
  }
}

function textOf(file: string, disable: boolean): string {
  const { data: text, error } = bannerText.safeParse(readText(file));
  if (error) throw new Error(`${file} ${error.issues[0]?.message}. Nothing was uploaded.`);
  if (!text.trim() && !disable) throw new Error(`${file} is empty. To show no banner, use --disable.`);
  return text;
}

function parse(stored: StoredFile | undefined): Compliance | undefined {
  try {
    return stored?.parse();
  } catch (error) {
    throw new Error(
      `${messageOf(error)}\nThe present compliance file is invalid. Correct it, or use --replace.`,
    );
  }
}

async function show(options: Options): Promise<void> {
  const report = await Deployment.open(options).banners();
  const problems = bannerProblems(report);
  const rows = report.clusters.map(({ cluster, state, enabled, text }) => [
    cluster,
    state,
    enabled === undefined ? "" : enabled ? "on" : "off",
    text && (text.length > 60 ? `${text.slice(0, 59)}…` : text).replace(/\s+/g, " "),
  ]);
  print(options, report, () =>
    paragraphs(
      report.file === "missing" && "There is no compliance file, so banners are left alone.",
      table(["CLUSTER", "STATE", "BANNER", "TEXT"], rows),
      problems.map(({ problem }) => urgent(problem)).join("\n"),
    ),
  );
  if (problems.length > 0) process.exitCode = 1;
}
