import { SNSClient } from "@aws-sdk/client-sns";
import { config, lambda, warnOfItem } from "#lib/lambda/runtime";
import { clientOptions, openTable } from "#lib/stores/stores";
import { deliver } from "./deliver.ts";

const table = openTable(config).skipping(warnOfItem);
const sns = new SNSClient(clientOptions(config));

/** Runs each minute. With `{"command": "send"}` it sends at once all that is waiting. */
export const handler = lambda(async (event: { command?: string } | null, context): Promise<null> => {
  const deadline = Date.now() + context.getRemainingTimeInMillis() / 2;
  await deliver({ table, sns, waitsForQuiet: event?.command !== "send", deadline });
  return null;
});
