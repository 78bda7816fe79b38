import { createServer, type IncomingMessage, type Server } from "node:http";
import { messageOf } from "./activity.ts";
import { FAULTS, type Simulator } from "./element/simulator.ts";
import { parseObject, readBody } from "./loopback.ts";

interface Controlled {
  clusters: Record<string, Simulator>;
  idle(): Promise<void>;
  fireSchedules(): Promise<void>;
  deploy(): Promise<void>;
}

type Reply = [status: number, body: object];

const ROUTES = "GET /idle, GET /stats, POST /schedules, POST /deploy and PUT /clusters/NAME/fault";

async function setFault({ clusters }: Controlled, name: string, body: Buffer): Promise<Reply> {
  const simulator = Object.hasOwn(clusters, name) && clusters[name];
  if (!simulator)
    return [404, { error: `There is no cluster ${name}. Try ${Object.keys(clusters).join(", ")}.` }];
  const mode = FAULTS.find((fault) => fault === parseObject(body)?.mode);
  if (!mode) return [400, { error: `Send {"mode": MODE}, where MODE is one of ${FAULTS.join(", ")}.` }];
  await simulator.setFault(mode);
  return [200, { mode }];
}

async function route(sandbox: Controlled, request: IncomingMessage): Promise<Reply> {
  const line = `${request.method} ${request.url?.split("?")[0]}`;
  const body = await readBody(request);
  const cluster = /^PUT \/clusters\/([^/]+)\/fault$/.exec(line)?.[1];
  if (cluster) return setFault(sandbox, cluster, body);
  if (line === "GET /stats") {
    const calls = Object.entries(sandbox.clusters).map(([name, { stats }]) => [name, stats.calls]);
    return [200, { clusters: Object.fromEntries(calls) }];
  }
  if (line === "GET /idle") await sandbox.idle();
  else if (line === "POST /schedules") await sandbox.fireSchedules();
  else if (line === "POST /deploy") await sandbox.deploy();
  else return [404, { error: `There is no ${line}. The routes are ${ROUTES}.` }];
  return [200, {}];
}

export function createControl(sandbox: Controlled): Server {
  return createServer(async (request, response) => {
    const [status, body] = await route(sandbox, request).catch(
      (error): Reply => [500, { error: messageOf(error) }],
    );
    response.writeHead(status, { "content-type": "application/json" }).end(`${JSON.stringify(body)}\n`);
  });
}
