import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import type { Config } from "#core/environment/config";
import { type AwsOptions, clientOptions } from "#lib/stores/stores";
import { sandboxAddress } from "./sandbox-address.ts";

/** The ARN behind this shell's credentials. It gives up soon, since an urgent change may be waiting. */
export async function callerArn(config: Config, aws?: AwsOptions): Promise<string | undefined> {
  const client = new STSClient({
    // A shell that sends any one service to this machine must not reach the real STS.
    endpoint: sandboxAddress(),
    ...clientOptions(config, aws),
    maxAttempts: 2,
    requestHandler: { connectionTimeout: 2000, requestTimeout: 3000, throwOnRequestTimeout: true },
  });
  return (await client.send(new GetCallerIdentityCommand())).Arn;
}
