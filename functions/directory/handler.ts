import { SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { directoryOpener } from "#lib/directories/open-directory";
import { directoryRequestSchema } from "#lib/lambda/directory-requests";
import { config, lambda } from "#lib/lambda/runtime";
import { SigningKeys } from "#lib/stores/signing-keys";
import { clientOptions, openQueues, openTable } from "#lib/stores/stores";
import { serve } from "./serve-request.ts";

const keys = new SigningKeys(new SecretsManagerClient(clientOptions(config)), config);
const stores = { table: openTable(config), queues: openQueues(config), keys };
const open = directoryOpener(config, keys);

/** A failed sync is reported and not thrown: Lambda would run it again, against a directory in trouble. */
export const handler = lambda(async (event: { command?: string } | null, context) => {
  const services = {
    config,
    ...stores,
    open,
    deadline: Date.now() + context.getRemainingTimeInMillis() - 60_000,
  };
  if (event?.command) return serve(services, directoryRequestSchema.parse(event));
  await serve(services, { command: "sync" });
  return null;
});
