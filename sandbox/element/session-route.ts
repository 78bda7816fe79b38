import * as z from "zod";
import { type Cluster, ElementError } from "./cluster.ts";

const request = z.object({ username: z.string(), as: z.string().min(1).optional() });

/** `POST /clusters/NAME/sessions`: logs someone in to the web interface. */
export function postSession(cluster: Cluster, body: unknown): [status: number, body: object] {
  const { data } = request.safeParse(body);
  if (!data) return [400, { error: `Send {"username": ENTRY}, with "as": LOGIN for a member of a group.` }];
  try {
    return [200, cluster.openSession(data.username, data.as)];
  } catch (error) {
    if (!(error instanceof ElementError)) throw error;
    return [cluster.admin(data.username) ? 409 : 404, { error: error.message }];
  }
}
