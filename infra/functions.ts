import { chmodSync, copyFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Duration, Stage, Validations } from "aws-cdk-lib";
import { PolicyDocument, Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import {
  Architecture,
  type CfnFunction,
  Code,
  Function as Lambda,
  RecursiveLoop,
  Runtime,
} from "aws-cdk-lib/aws-lambda";
import { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import { digest, type FunctionName, resourceName } from "#core/environment/names";
import { Allow, explainWildcards } from "./allow.ts";
import { functionPermissions } from "./function-permissions.ts";
import { type ByFunction, FUNCTIONS, forEachFunction } from "./function-settings.ts";
import type { Network } from "./network.ts";
import { PACKAGE_ROOT } from "./package-root.ts";
import type { State } from "./state.ts";

interface FunctionsProps {
  readonly config: Config;
  readonly state: State;
  readonly network?: Network;
}

export class Functions extends Construct {
  readonly byName: ByFunction<Lambda>;

  constructor(scope: Construct, id: string, props: FunctionsProps) {
    super(scope, id);
    this.byName = forEachFunction(props.config, (name) => addFunction(this, name, props));
  }
}

function addFunction(
  scope: Construct,
  name: FunctionName,
  { config, state, network }: FunctionsProps,
): Lambda {
  const { description, seconds, megabytes, reachesClusters } = FUNCTIONS[name];
  const vpcConfig = reachesClusters ? network?.vpcConfig : undefined;
  const allow = new Allow(config, state.key);
  const statements = [
    allow.logging(name),
    ...functionPermissions(allow, config)[name],
    ...(vpcConfig ? [allow.networkInterfaces()] : []),
  ];
  const role = new Role(scope, `${name}-role`, {
    roleName: resourceName(config, name),
    assumedBy: new ServicePrincipal("lambda.amazonaws.com"),
    inlinePolicies: { [name]: new PolicyDocument({ statements }) },
  });
  explainWildcards(role, statements);

  const lambda = new Lambda(scope, name, {
    functionName: resourceName(config, name),
    description,
    runtime: Runtime.NODEJS_24_X,
    architecture: Architecture.ARM_64,
    handler: "index.handler",
    code: Code.fromAsset(assemble(scope, name, config)),
    timeout: Duration.seconds(seconds),
    memorySize: megabytes,
    logGroup: state.logs[name],
    role,
    // Intake sends a timer back to itself until it is due, which Lambda would stop as a loop after 16 steps.
    recursiveLoop: name === "intake" ? RecursiveLoop.ALLOW : undefined,
  });
  // The `vpc` prop wants availability zones, which only a look-up could give.
  (lambda.node.defaultChild as CfnFunction).vpcConfig = vpcConfig;
  Validations.of(lambda).acknowledge({
    id: "AwsSolutions-L1",
    reason: "The runtime is pinned to the version of Node on which the bundles are tested.",
  });
  return lambda;
}

/** A folder with the prebuilt bundle and the environment, which would not fit in Lambda's 4 KB of variables. */
function assemble(scope: Construct, name: FunctionName, config: Config): string {
  const bundle = join(PACKAGE_ROOT, "dist", "bundles", name, "index.js");
  if (!existsSync(bundle)) throw new Error(`${bundle} is missing. Run \`npm run build\` in ${PACKAGE_ROOT}.`);
  const environment = JSON.stringify(config);
  // CDK remembers an asset's hash by its path, so each configuration needs a path of its own.
  const folder = join(Stage.of(scope)?.outdir ?? "cdk.out", "element-access", digest(environment), name);
  mkdirSync(folder, { recursive: true });
  copyFileSync(bundle, join(folder, "index.js"));
  writeFileSync(join(folder, "environment.json"), environment);
  // Lambda runs as another user than the files' owner, and the zip keeps the modes that the umask gave them.
  for (const file of ["index.js", "environment.json"]) chmodSync(join(folder, file), 0o644);
  return folder;
}
