import { setTimeout as pause } from "node:timers/promises";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Decision } from "#core/access/requests";
import type { Config } from "#core/environment/config";
import { observedText } from "#core/environment/mode";
import { hasRequests } from "#core/environment/roles";
import { normalLogin } from "#core/facts/statement";
import { requestRows } from "#lib/flows/read-requests";
import { durationText, MINUTE } from "#lib/general/time";
import { REQUESTS } from "#lib/stores/access-requests";
import type { RequestedAccount, RequestRow } from "#lib/stores/mailbox";
import {
  command,
  commandFor,
  commandGroup,
  environment,
  type Options,
  reasonOption,
  requireCluster,
  UsageError,
} from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { notDeployed, RequestsClient } from "../deployment/requests-client.ts";
import { sandboxAddress } from "../deployment/sandbox-address.ts";
import { paragraphs, plain, print, progress, shellWord, table, when, working } from "../terminal/output.ts";

type ActingOptions = Options & { as?: string };
type RequestOptions = ActingOptions & { for: number; reason: string; cluster?: string; wait?: boolean };

const DECISION_HELP: Record<Decision, string> = {
  approve: "Approve someone else's request. Its time runs from now.",
  deny: "Deny someone else's request.",
  end: "End a request early: your own, or one that you may approve.",
};

export function register(program: Command): void {
  const example =
    'access request emergency --for 2h --reason "INC-1042" --as ana.silva@example.com --env dev';
  const group = commandGroup(program, "access", "Request, approve and end temporary access.", example);
  const acting = (usage: string, description: string, sample: string): Command =>
    command(group, usage, description, sample).addOption(
      new Option("--as <login>", "who you are, which IAM checks against your principal tag").env(
        "ELEMENT_ACCESS_LOGIN",
      ),
    );

  acting("request <role>", "Ask for a role for a limited time.", example)
    .requiredOption("--for <time>", "how long, such as 90s, 30m or 2h", seconds)
    .addOption(reasonOption("why, for the approver and the audit trail").makeOptionMandatory())
    .option("--cluster <name>", "only this cluster (default: all of the role's)")
    .option("--wait", "return when the access works, and say how to sign in")
    .action(request);
  for (const [decision, help] of Object.entries(DECISION_HELP)) {
    acting(`${decision} <id>`, help, `access ${decision} 3f9a1c27b04e --as bo.costa@example.com --env dev`)
      .addOption(reasonOption())
      .action((id: string, options: ActingOptions) => decide(decision as Decision, id, options));
  }
  acting(
    "list",
    "List your requests and those that you may approve. With no login, an operator sees all.",
    "access list --as bo.costa@example.com --env dev",
  ).action(list);
}

function seconds(text: string): number {
  const [whole, h = 0, m = 0, s = 0] =
    /^(?:(\d+(?:\.\d+)?)h)?(?:(\d+(?:\.\d+)?)m)?(?:(\d+)s)?$/i.exec(text) ?? [];
  const total = Math.round(Number(h) * 3600 + Number(m) * 60 + Number(s));
  if (!whole || total < 1 || !Number.isSafeInteger(total))
    throw new InvalidArgumentError("It must be a time above 0 with its unit, such as 90s, 30m or 2h.");
  return total;
}

function clientFor(config: Config, options: ActingOptions): RequestsClient {
  const login = normalLogin(options.as ?? "");
  if (!login) throw new UsageError("Say who you are, with --as LOGIN or ELEMENT_ACCESS_LOGIN.");
  if (sandboxAddress())
    progress("The sandbox does not check --as. In AWS, IAM lets you act only as yourself.");
  return new RequestsClient(config, login);
}

async function request(role: string, options: RequestOptions): Promise<void> {
  const config = environment(options);
  const { for: seconds, reason, cluster, wait } = options;
  if (cluster !== undefined) requireCluster(config, cluster);
  const client = clientFor(config, options);
  const { requests } = await client.send({ action: "request", role, seconds, reason, cluster });
  const asked = requests[0] as RequestRow;
  if (!wait) return report(asked, options);

  if (asked.state === "pending") progress(stateText(asked, options));
  const { row, accounts } = await working(`Waiting for the request ${asked.id}`, outcome(client, asked));
  report(row, options, accounts);
  if (row.state !== "active" || !accounts.every(({ ready }) => ready)) process.exitCode = 1;
}

function report(row: RequestRow, options: Options, accounts?: RequestedAccount[]): void {
  const signIns = accounts?.map((account) => signInText(row, account, options)) ?? [];
  print(options, { ...row, accounts }, () => paragraphs(stateText(row, options), ...signIns));
  if (row.state !== "active") return;
  for (const cluster of row.observed) progress(`${observedText(cluster)}.`);
  if (row.observed.length > 0) process.exitCode = 1;
}

const CLUSTER_WAIT = 2 * MINUTE;

/** Polls until the request is closed, or its access works, or its clusters have had their time. */
async function outcome(
  client: RequestsClient,
  asked: RequestRow,
): Promise<{ row: RequestRow; accounts: RequestedAccount[] }> {
  let activeSince: number | undefined;
  for (let wait = 200; ; wait = Math.min(wait * 1.5, 5000)) {
    await pause(wait);
    const { requests, accounts = [] } = await client.send({ action: "list", id: asked.id });
    const [row] = requests;
    if (!row) throw new Error(`The request ${asked.id} is no longer stored.`);
    if (row.state === "pending") continue;
    if (activeSince === undefined) [activeSince, wait] = [Date.now(), 200];
    if (accounts.every(({ ready }) => ready) || Date.now() - activeSince > CLUSTER_WAIT)
      return { row, accounts };
  }
}

function signInText({ login }: RequestRow, account: RequestedAccount, options: Options): string {
  const { cluster, endpoint, username, signIn, ready } = account;
  const run = commandFor(options);
  if (!ready)
    return `${cluster}: the access does not work yet. An operator can see why with: ${run(`why ${shellWord(login)}`)}`;
  const ways = {
    password: `as ${username}. For the password: ${run(`credential show ${shellWord(login)} --cluster ${cluster}`)}`,
    idp: "through your identity provider.",
    ldap: "with your LDAP name and password.",
  };
  return plain(`${cluster}: sign in anew at ${endpoint} ${ways[signIn]}`);
}

function stateText(row: RequestRow, options: Options): string {
  const { id, login, role, state, clusters, until, reason, endedBy, endReason } = row;
  const closing = `${endedBy ? ` by ${endedBy}` : ""}${endReason ? `: ${endReason}` : ""}.`;
  const lines = {
    pending: [
      `The request ${id} is pending, for up to a day. An approver can run:`,
      `  ${commandFor(options)(`access approve ${id} --as LOGIN`)}`,
    ],
    active: [
      `The request ${id} is active: ${login} has ${role} on ${clusters.join(", ")} until ${when(until ?? undefined)}.`,
      `Reason: ${reason}`,
    ],
    denied: [`The request ${id} was denied${closing}`],
    ended: [`The request ${id} ${endedBy ? "was" : "has"} ended${closing}`],
  };
  return lines[state].map(plain).join("\n");
}

async function decide(action: Decision, id: string, options: ActingOptions): Promise<void> {
  const client = clientFor(environment(options), options);
  const { requests } = await client.send({ action, id: id.trim().toLowerCase(), reason: options.reason });
  report(requests[0] as RequestRow, options);
}

async function list(options: ActingOptions): Promise<void> {
  const config = environment(options);
  const rows = options.as
    ? (await clientFor(config, options).send({ action: "list" })).requests
    : await everyRequest(config);
  print(options, rows, () =>
    rows.length === 0
      ? "There are no requests."
      : table(
          ["ID", "LOGIN", "ROLE", "CLUSTERS", "FOR", "STATE", "UNTIL", "APPROVER", "REASON"],
          rows.map((row) => [
            row.id,
            row.login,
            row.role,
            row.clusters.join(", "),
            durationText(row.seconds),
            row.state,
            when(row.until ?? undefined),
            row.approver,
            row.reason,
          ]),
        ),
  );
}

async function everyRequest(config: Config): Promise<RequestRow[]> {
  const deployment = new Deployment(config);
  const deployed = await deployment.deployed();
  if (!hasRequests(deployed)) throw notDeployed(config);
  return requestRows(deployed, deployment.readable, (await REQUESTS.all(deployment.readable)).flat());
}
