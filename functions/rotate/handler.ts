import { serviceClients } from "../lib/element/service-client.ts";
import { config, lambda, warn } from "../lib/runtime.ts";
import { openSecrets, openTable } from "../lib/stores/stores.ts";
import { type RotationEvent, rotate } from "./steps.ts";

const secrets = openSecrets(config);
const services = { table: openTable(config), secrets, clusters: serviceClients(config, secrets, warn) };

export const handler = lambda((event: RotationEvent): Promise<void> => rotate(services, event));
