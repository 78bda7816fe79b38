import { X509Certificate } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join, parse, resolve } from "node:path";
import { type Config, configSchema } from "#core/environment/config";
import { endpointsToCreate, isGateway } from "#core/environment/network-keys";
import { decodeText } from "#lib/general/decode-text";
import { suggest } from "#lib/general/nearest-word";
import { readBytes } from "#lib/general/read-file";
import { readYaml } from "#lib/general/read-yaml";
import type { Path } from "#lib/general/schema-problems";

const FOLDERS = ["environments", join("infra", "environments")];
/** Room for about 2,000 clusters, or for a bundle of every public CA. */
const MOST_BYTES = 512 * 1024;
type Report = (path: Path, message: string) => void;

/** Reads and checks an environment file. Throws one Error with a `file:line: path: cause` line per problem. */
export function loadEnvironment(file: string): Config {
  const schema = configSchema.transform((config, context) => {
    const report: Report = (path, message) => context.addIssue({ code: "custom", path: [...path], message });
    checkClusters(config, report);
    checkReferences(config, report);
    return { ...config, clusters: inlineAuthorities(config, dirname(file), report) };
  });
  return readYaml(readBytes(file, MOST_BYTES), schema, file);
}

/** The file of the environment called `name`, under the working directory. */
export function environmentPath(name: string): string {
  const files = FOLDERS.filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder).map((entry) => join(folder, entry)))
    .filter((file) => /\.ya?ml$/.test(file));
  const [first, second] = files.filter((file) => parse(file).name === name);
  if (first && second && dirname(first) === dirname(second)) {
    throw new Error(`The environment "${name}" has two files, ${first} and ${second}. Keep one.`);
  }
  if (first) return first;
  const way =
    files.length > 0
      ? `These exist: ${files.map((file) => parse(file).name).join(", ")}.`
      : "Run this from your project's folder, or start one with `element-access init NAME`.";
  throw new Error(`There is no ${name}.yaml in ./environments or ./infra/environments. ${way}`);
}

function checkClusters({ clusters }: Config, report: Report): void {
  const owners = new Map<string, string>();
  for (const [name, { endpoint, fingerprint, ca }] of Object.entries(clusters)) {
    if (fingerprint && ca) report(["clusters", name, "ca"], "cannot be used with fingerprint. Keep one");
    const path = ["clusters", name, "endpoint"];
    if (!URL.canParse(endpoint)) {
      report(path, "is not a valid address. Check its host and port");
      continue;
    }
    const { origin } = new URL(endpoint);
    const owner = owners.get(origin);
    if (owner) report(path, `is also the endpoint of ${owner}. List each cluster once`);
    else owners.set(origin, name);
  }
}

function checkReferences({ clusters, roles, network, sources }: Config, report: Report): void {
  const names = Object.keys(clusters);
  for (const [name, role] of Object.entries(roles)) {
    for (const [index, cluster] of (role.clusters ?? []).entries()) {
      if (names.includes(cluster)) continue;
      const message = `${JSON.stringify(cluster)} is not a cluster in this file. ${suggest(cluster, names)}`;
      report(["roles", name, "clusters", index], message);
    }
  }
  if (network && endpointsToCreate(network).some(isGateway) && !network.routeTableIds?.length) {
    const message = "the S3 and DynamoDB endpoints need route tables. Add network.routeTableIds";
    report(["network", "createEndpoints"], message);
  }
  if (sources.operator) {
    report(["sources", "operator"], "this name is kept for what `revoke` records. Choose another");
  }
}

function inlineAuthorities({ clusters }: Config, folder: string, report: Report): Config["clusters"] {
  const inlined = { ...clusters };
  for (const [name, cluster] of Object.entries(clusters)) {
    if (!cluster.ca || cluster.fingerprint) continue;
    try {
      inlined[name] = { ...cluster, ca: readCertificates(resolve(folder, cluster.ca)) };
    } catch (error) {
      report(["clusters", name, "ca"], (error as Error).message);
    }
  }
  return inlined;
}

/** Keeps only the certificates, so that a private key in the same file is never deployed. */
function readCertificates(file: string): string {
  const bytes = readBytes(file, MOST_BYTES);
  try {
    const blocks = decodeText(bytes).match(/-----BEGIN CERTIFICATE-----[^-]*(-----END CERTIFICATE-----)?/g);
    if (!blocks) throw new Error("No certificate");
    return blocks.map((block) => new X509Certificate(block).toString()).join("");
  } catch (cause) {
    const way = "Save it as Base-64 text, or convert it with `openssl x509 -inform der`.";
    throw new Error(`${file} is not a file of PEM certificates. ${way}`, { cause });
  }
}
