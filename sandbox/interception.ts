import type { ElementVerdict, Simulator } from "./element/simulator.ts";
import type { Hooks } from "./hooks.ts";
import type { Functions } from "./lambda/functions.ts";

export type AwsService =
  "sqs" | "dynamodb" | "secretsmanager" | "s3" | "lambda" | "identitystore" | "sts" | "sns";

export interface OutsideCall {
  /** A function's short name, such as "provision", or "client" for anyone else. */
  caller: string;
  /** Tells a function's execution environments apart. */
  worker?: string;
  service: AwsService | "element";
  action: string;
  input: Record<string, unknown>;
  /** Only on calls to AWS. The sandbox takes any key, so clients can use it to tell themselves apart. */
  accessKeyId?: string;
  /** Only on calls to Element. */
  cluster?: string;
}

/** With `in-part`, DynamoDB leaves all but the first of a batch unprocessed. Any other call goes ahead. */
export type Verdict = "throttle" | "fail" | "crash-before" | "crash-after" | "lose-reply" | "in-part";
export type Interception = Hooks<OutsideCall, Verdict>;

const ON_A_CLUSTER: Partial<Record<Verdict, ElementVerdict>> = {
  throttle: { error: "xDBOperationTimeout" },
  fail: { error: "xSimulatedFailure" },
  "crash-before": "lose-request",
  "crash-after": "lose-reply",
  "lose-reply": "lose-reply",
};

export function interceptCluster(
  cluster: string,
  simulator: Simulator,
  functions: Functions,
  hooks: Interception,
): void {
  simulator.intercept(async ({ method, params, clientPort }) => {
    const worker = functions.workers().find((each) => each.dialled(clientPort, simulator.port));
    const from = { caller: worker?.name ?? "client", worker: worker?.sessionToken };
    const verdict = await hooks.judge({
      ...from,
      service: "element",
      action: method,
      input: params,
      cluster,
    });
    if (verdict === "crash-before" || verdict === "crash-after") await worker?.kill();
    return verdict && ON_A_CLUSTER[verdict];
  });
}
