import { requestSchema } from "../lib/core/requests.ts";
import { serviceClients } from "../lib/element/service-client.ts";
import { config, lambda, warn } from "../lib/runtime.ts";
import { openStores } from "../lib/stores/stores.ts";
import { answer } from "./requests.ts";
import { sweep } from "./sweep.ts";

const stores = openStores(config);
const services = { ...stores, clusters: serviceClients(config, stores.secrets, warn) };

export const handler = lambda(async (event: { command?: string } | null, context): Promise<unknown> => {
  const deadline = Date.now() + context.getRemainingTimeInMillis() - 30_000;
  if (event?.command) return answer(services, requestSchema.parse(event), deadline);
  const { errors } = await sweep(services, { deadline, patient: true });
  if (errors.length > 0) throw new Error(errors.join("\n"));
  return null;
});
