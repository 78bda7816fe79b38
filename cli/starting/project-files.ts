import { execSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { PACKAGE_ROOT } from "#infra/package-root";

interface Manifest {
  name: string;
  version: string;
  files: string[];
  peerDependencies: Record<string, string>;
  devDependencies: Record<string, string>;
}

export const FIRST_STEPS = ["npm install", "npx element-access check --env dev", "npx cdk synth -c env=dev"];

const SCHEMA_LINE =
  "# yaml-language-server: $schema=../node_modules/element-access/docs/environment.schema.json";

const README = `# Element access

Deploys element-access, which keeps the administrator accounts, passwords and login banner of our Element
clusters right. Each file in \`environments/\` is one environment.

\`\`\`sh
${FIRST_STEPS.join("\n")}
npx cdk bootstrap -c env=dev
npx cdk deploy -c env=dev
npx element-access cluster enrol lisbon --env dev # for each cluster
\`\`\`

The project starts in observe mode, which changes nothing on a cluster but its own service account. Once
\`npx element-access plan --env dev\` lists only changes that you want, set \`mode: enforce\` and deploy again.

\`.github/workflows/element-access.yml\` checks and plans each pull request, and deploys on merge. Its first lines say
what to set up. It needs \`package-lock.json\`, so commit that.

The manual is in \`node_modules/element-access/docs/\`: start with \`deploying.md\` and \`configuration.md\`.

element-access is installed from the tarball in \`vendor/\`, so commit that too. To upgrade, put a newer
tarball there and run \`npm install ./vendor/FILE.tgz\`.
`;

const ownFile = (path: string): string => readFileSync(join(PACKAGE_ROOT, path), "utf8");
const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** The files of a new project, by their path within it. */
export function projectFiles(folder: string): Record<string, string | Buffer> {
  const manifest: Manifest = JSON.parse(ownFile("package.json"));
  const tarball = `vendor/${manifest.name}-${manifest.version}.tgz`;
  return {
    "package.json": json({
      name:
        basename(resolve(folder))
          .toLowerCase()
          .match(/[a-z0-9]+/g)
          ?.join("-") ?? "storage-access",
      private: true,
      type: "module",
      dependencies: {
        "aws-cdk": manifest.devDependencies["aws-cdk"],
        ...manifest.peerDependencies,
        [manifest.name]: `file:${tarball}`,
      },
    }),
    "cdk.json": json({ app: "node app.js" }),
    "app.js": ownFile("dist/infra/app.js").replace("./index.js", manifest.name),
    "environments/dev.yaml": `${SCHEMA_LINE}\n${ownFile("docs/examples/starter.yaml")}`,
    ".github/workflows/element-access.yml": ownFile("docs/examples/github-workflow.yml"),
    "README.md": README,
    ".gitignore": "node_modules\ncdk.out\n",
    [tarball]: packSelf(manifest, basename(tarball)),
  };
}

/** The package is on no registry, and the place it was installed from may be gone, so a project carries it. */
function packSelf(manifest: Manifest, fileName: string): Buffer {
  const copy = mkdtempSync(join(tmpdir(), "element-access-"));
  try {
    for (const entry of [...manifest.files.filter((name) => !name.startsWith("!")), "README.md"])
      cpSync(join(PACKAGE_ROOT, entry), join(copy, entry), { recursive: true });
    // npm runs `prepare` on packing, and an installed package has no source to build from.
    writeFileSync(join(copy, "package.json"), json({ ...manifest, scripts: undefined }));
    execSync("npm pack --offline --no-update-notifier --loglevel=error", { cwd: copy, stdio: "pipe" });
    return readFileSync(join(copy, fileName));
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
