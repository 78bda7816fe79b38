import { serviceClients } from "#lib/element/service-client";
import type { SweepReport } from "#lib/lambda/requests";
import { config, lambda, warn } from "#lib/lambda/runtime";
import { openStores } from "#lib/stores/stores";
import { sweep } from "./sweep.ts";

const stores = openStores(config);
const services = { ...stores, clusters: serviceClients(config, stores.secrets, warn) };

/** A scheduled sweep fails on an error, for the alarm. One that the `sweep` command asks for reports it. */
export const handler = lambda(
  async (event: { command?: string } | null, context): Promise<SweepReport | null> => {
    const deadline = Date.now() + context.getRemainingTimeInMillis() - 30_000;
    if (event?.command === "sweep") return sweep(services, { deadline, backsOff: false });
    if (event?.command) {
      throw new Error(
        "The operator function answers this command. Use the element-access that was deployed.",
      );
    }
    const { errors } = await sweep(services, { deadline, backsOff: true });
    if (errors.length > 0) throw new Error(errors.join("\n"));
    return null;
  },
);
