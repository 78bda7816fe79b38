import { type BannerReport, bannerFor, type Compliance, TOO_LONG } from "#core/environment/compliance";
import { isObserved } from "#core/environment/mode";
import { COMPLIANCE_KEY } from "#core/environment/names";
import type { Banner } from "#lib/element/client";
import { failedWith } from "#lib/element/errors";
import { messageOf } from "#lib/general/error-message";
import { config, log, metric } from "#lib/lambda/runtime";
import type { Services } from "#lib/lambda/services";
import { audit } from "#lib/stores/audit";
import type { ComplianceFile, StoredFile } from "#lib/stores/compliance-file";
import { writeBannerReport } from "#lib/stores/state";

type BannerServices = Pick<Services, "table" | "clusters"> & { file: ComplianceFile };
type ClusterReport = BannerReport["clusters"][number];

export async function compareBanners(services: BannerServices): Promise<BannerReport> {
  return visit(services, await services.file.read(), false);
}

export async function pushBanners(services: BannerServices): Promise<BannerReport> {
  const stored = await services.file.read();
  const report = stored
    ? await visit(services, stored, true)
    : { file: "missing" as const, problems: [], clusters: [] };
  const tally = (state: ClusterReport["state"]): number =>
    report.clusters.filter((one) => one.state === state).length;
  const tooLong = report.problems.some((problem) => problem.includes(TOO_LONG));
  metric("BannerTooLong", Number(tooLong));
  metric("BannerFileInvalid", Number(report.problems.length > 0 && !tooLong));
  metric("BannersWritten", tally("written"));
  metric("BannerFailures", tally("failed"));
  for (const reason of report.problems) log.error("the compliance file is wrong", { reason });
  for (const { cluster, problem } of report.clusters)
    if (problem) log.error("banner not set", { cluster, reason: problem });
  await writeBannerReport(services.table, report);
  // A run for a newer file may have overtaken this one, whose writes would then have undone it.
  const overtaken = tally("written") > 0 && (await services.file.read())?.etag !== stored?.etag;
  return overtaken ? pushBanners(services) : report;
}

async function visit(
  services: BannerServices,
  stored: StoredFile | undefined,
  write: boolean,
): Promise<BannerReport> {
  let compliance: Compliance | undefined;
  const problems: string[] = [];
  try {
    compliance = stored?.parse();
  } catch (error) {
    problems.push(messageOf(error));
    if (write) return { file: "invalid", problems, clusters: [] };
  }
  for (const name of Object.keys(compliance?.clusters ?? {})) {
    if (!Object.hasOwn(config.clusters, name))
      problems.push(`${COMPLIANCE_KEY}: clusters.${name}: no such cluster`);
  }
  const names = Object.keys(config.clusters).filter((name) => !config.clusters[name]?.retired);
  const clusters = await Promise.all(
    names.map((cluster) =>
      visitCluster(
        services,
        cluster,
        compliance && bannerFor(compliance, cluster),
        write ? stored : undefined,
      ).catch((error): ClusterReport => ({ cluster, state: "failed", problem: messageOf(error) })),
    ),
  );
  return { file: compliance ? "valid" : stored ? "invalid" : "missing", problems, clusters };
}

async function visitCluster(
  { table, clusters }: BannerServices,
  cluster: string,
  wanted: Partial<Banner> | undefined,
  writeFrom: StoredFile | undefined,
): Promise<ClusterReport> {
  if (!wanted && writeFrom) return { cluster, state: "unmanaged" };
  const client = clusters(cluster);
  const found = await client.getBanner();
  const report = (state: ClusterReport["state"], { banner, enabled }: Banner): ClusterReport => ({
    cluster,
    state,
    enabled,
    text: banner,
  });
  if (!wanted) return report("unmanaged", found);
  const matches = ({ banner, enabled }: Banner): boolean =>
    enabled === wanted.enabled && banner === (wanted.banner ?? banner);
  if (matches(found)) return report("matches", found);
  if (!writeFrom || isObserved(config, cluster)) return report("differs", found);

  const result = await client.setBanner(wanted).catch((error) => {
    if (failedWith(error, "unknown-outcome")) return client.getBanner();
    throw error;
  });
  if (!matches(result)) throw new Error(`${cluster}: the cluster did not keep the banner as it was sent`);
  const { changedAt: at, versionId, etag } = writeFrom;
  const cause = { type: "compliance file", eventId: versionId ?? etag, at, receivedAt: at };
  await audit(table, {
    at: Date.now(),
    action: "banner-set",
    cluster,
    why: "the banner differed from the file",
    cause,
  });
  return report("written", result);
}
