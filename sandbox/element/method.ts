import * as z from "zod";
import { type Admin, type Cluster, ElementError } from "./cluster.ts";

export const ADMINISTRATOR = ["administrator"];
export const MANAGERS = ["administrator", "clusterAdmins"];

/** One method of the API. */
export interface Method {
  parameters: string[];
  /** Returns the result, or its JSON. */
  run(cluster: Cluster, params: unknown, caller: Admin): object | string;
}

export function requireAccess(caller: Admin, anyOf: string[]): void {
  if (anyOf.some((type) => caller.access.includes(type))) return;
  throw new ElementError("xPermissionDenied", `${caller.username} may not make this call.`);
}

/** Any one of `needs` allows the call. Without them, every admin may make it. */
export function method<Shape extends z.ZodRawShape>(
  needs: string[] | undefined,
  shape: Shape,
  run: (cluster: Cluster, params: z.output<z.ZodObject<Shape>>, caller: Admin) => object | string | undefined,
): Method {
  const schema = z.object(shape);
  return {
    parameters: Object.keys(shape),
    run(cluster, params, caller) {
      if (needs) requireAccess(caller, needs);
      const { data, error } = schema.safeParse(params);
      if (error) throw new ElementError("xInvalidParameter", z.prettifyError(error));
      return run(cluster, data, caller) ?? {};
    },
  };
}
