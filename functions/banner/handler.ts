import type { BannerReport } from "#core/environment/compliance";
import { serviceClients } from "#lib/element/service-client";
import { config, lambda, warn } from "#lib/lambda/runtime";
import { ComplianceFile } from "#lib/stores/compliance-file";
import { openSecrets, openTable } from "#lib/stores/stores";
import { compareBanners, pushBanners } from "./banners.ts";

const services = {
  file: new ComplianceFile(config),
  table: openTable(config),
  clusters: serviceClients(config, openSecrets(config), warn),
};

// S3's events repeat and reorder, so what an event says is ignored and the present file is read.
export const handler = lambda(
  (event: { command?: string } | null): Promise<BannerReport> =>
    event?.command === "show" ? compareBanners(services) : pushBanners(services),
);
