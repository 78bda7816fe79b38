import { serviceClients } from "#lib/element/service-client";
import { config, lambda, warn } from "#lib/lambda/runtime";
import { openSecrets, openTable } from "#lib/stores/stores";
import { type RotationEvent, rotate } from "./steps.ts";

const secrets = openSecrets(config);
const services = { table: openTable(config), secrets, clusters: serviceClients(config, secrets, warn) };

export const handler = lambda(async (event: RotationEvent | { keepActive: true }): Promise<void> => {
  if (!("keepActive" in event)) await rotate(services, event);
});
