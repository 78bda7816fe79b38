import { Client } from "undici";
import { Simulator } from "#sandbox/element/simulator";
import { email, LATENCY_MS, median, range, timed } from "./rig.ts";

export interface Baseline {
  leaver: number;
  joiners: number;
  leavers: number;
}

/** The milliseconds that a bare client needs for the necessary calls, one at a time on one connection. */
export async function baseline(people: number): Promise<Baseline> {
  const cluster = await Simulator.start();
  cluster.latencyMs = LATENCY_MS;
  const client = new Client(cluster.url, { connect: { ca: cluster.certificate } });
  const authorization = `Basic ${btoa(`${cluster.primary.username}:${cluster.primary.password}`)}`;
  const call = async (method: string, params: object = {}): Promise<void> => {
    const request = {
      path: "/json-rpc/12.0",
      headers: { authorization },
      body: JSON.stringify({ method, params, id: 1 }),
    };
    const { body } = await client.request({ method: "POST", ...request });
    const { error } = (await body.json()) as { error?: { message: string } };
    if (error) throw new Error(`${method}: ${error.message}`);
  };
  const account = (person: number) => ({
    username: email(person),
    password: "bare-client",
    access: ["administrator"],
  });
  const add = (person: number) => call("AddClusterAdmin", { ...account(person), acceptEula: true });
  const remove = (person: number) =>
    call("RemoveClusterAdmin", { clusterAdminID: cluster.admin(email(person))?.clusterAdminID });
  const listThen = (write: (person: number) => Promise<void>, some: number[]): Promise<number> =>
    timed(async () => {
      await call("ListClusterAdmins");
      for (const person of some) await write(person);
    });

  try {
    const lone: number[] = [];
    for (const person of range(0, 21)) {
      await add(person);
      lone.push(await listThen(remove, [person]));
    }
    const joiners = await listThen(add, range(0, people));
    return { leaver: median(lone), joiners, leavers: await listThen(remove, range(0, people)) };
  } finally {
    await Promise.all([client.close(), cluster.stop()]);
  }
}
