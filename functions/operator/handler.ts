import { serviceClients } from "#lib/element/service-client";
import { requestSchema } from "#lib/lambda/requests";
import { config, lambda, warn } from "#lib/lambda/runtime";
import { openStores } from "#lib/stores/stores";
import { answer } from "./answer.ts";

const stores = openStores(config);
const services = { ...stores, clusters: serviceClients(config, stores.secrets, warn) };

export const handler = lambda(
  (event: unknown): Promise<unknown> => answer(services, requestSchema.parse(event)),
);
