import { createServer, type IncomingMessage, type Server } from "node:http";
import type { Config } from "#core/environment/config";
import { directoryNames } from "#core/environment/directory-keys";
import { messageOf } from "./activity.ts";
import type { Directories } from "./directories/directories.ts";
import { putFault, putUsers } from "./directories/directory-routes.ts";
import { postSession } from "./element/session-route.ts";
import { FAULTS, type Simulator } from "./element/simulator.ts";
import { parseObject, readBody } from "./loopback.ts";

interface Controlled {
  config: Config;
  clusters: Record<string, Simulator>;
  directories: Directories;
  secrets: { lag: { ms: number } };
  idle(): Promise<void>;
  fireSchedules(): Promise<void>;
  deploy(): Promise<void>;
  notifications(): Promise<object[]>;
}

type Reply = [status: number, body: object];

const ROUTES = [
  "GET /idle",
  "GET /stats",
  "GET /notifications",
  "POST /schedules",
  "POST /deploy",
  "PUT /clusters/NAME/fault",
  "POST /clusters/NAME/sessions",
  "PUT /directories/NAME",
  "PUT /directories/NAME/fault",
  "PUT /secrets/lag",
];

type Body = Record<string, unknown> | undefined;

async function setFault(simulator: Simulator, body: Body): Promise<Reply> {
  const mode = FAULTS.find((fault) => fault === body?.mode);
  if (!mode) return [400, { error: `Send {"mode": MODE}, where MODE is one of ${FAULTS.join(", ")}.` }];
  await simulator.setFault(mode);
  return [200, { mode }];
}

function setLag({ secrets }: Controlled, body: Body): Reply {
  const ms = body?.ms;
  if (typeof ms !== "number" || ms < 0) return [400, { error: 'Send {"ms": N}, where N is 0 or more.' }];
  secrets.lag.ms = ms;
  return [200, { ms }];
}

function onCluster({ clusters }: Controlled, name: string, part: string, body: Body): Reply | Promise<Reply> {
  const simulator = Object.hasOwn(clusters, name) && clusters[name];
  if (!simulator)
    return [404, { error: `There is no cluster ${name}. Try ${Object.keys(clusters).join(", ")}.` }];
  return part === "fault" ? setFault(simulator, body) : postSession(simulator, body);
}

function onDirectory(sandbox: Controlled, name: string, part: string, body: Body): Reply | Promise<Reply> {
  const sources = directoryNames(sandbox.config);
  const source = sources.find((one) => one === name);
  const standIn = source && sandbox.directories.named(source);
  if (standIn) return part === "fault" ? putFault(standIn, body) : putUsers(standIn, body);
  const way =
    sources.length > 0 ? `Try ${sources.join(", ")}.` : "Add it to the environment's `directories`.";
  return [404, { error: `There is no directory ${name}. ${way}` }];
}

async function route(sandbox: Controlled, request: IncomingMessage): Promise<Reply> {
  const line = `${request.method} ${request.url?.split("?")[0]}`;
  const body = parseObject(await readBody(request));
  const [, kind, name = "", part = ""] =
    /^\w+ \/(clusters|directories)\/([^/]+)(?:\/(\w+))?$/.exec(line) ?? [];
  if (kind && ROUTES.includes(line.replace(`/${kind}/${name}`, `/${kind}/NAME`))) {
    return (kind === "clusters" ? onCluster : onDirectory)(sandbox, name, part, body);
  }
  if (line === "PUT /secrets/lag") return setLag(sandbox, body);
  if (line === "GET /notifications") return [200, await sandbox.notifications()];
  if (line === "GET /stats") {
    const calls = Object.entries(sandbox.clusters).map(([name, { stats }]) => [name, stats.calls]);
    return [200, { clusters: Object.fromEntries(calls) }];
  }
  if (line === "GET /idle") await sandbox.idle();
  else if (line === "POST /schedules") await sandbox.fireSchedules();
  else if (line === "POST /deploy") await sandbox.deploy();
  else return [404, { error: `There is no ${line}. The routes are ${ROUTES.join(", ")}.` }];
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
