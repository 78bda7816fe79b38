import { mapLimited } from "../lib/core/collections.ts";
import { type Finding, isHeld } from "../lib/core/findings.ts";
import { secretName } from "../lib/core/names.ts";
import { policyDigest } from "../lib/core/policy.ts";
import type { Replies, Request } from "../lib/core/requests.ts";
import { normalLogin, OPERATOR } from "../lib/core/statement.ts";
import type { Order } from "../lib/core/work.ts";
import { learn } from "../lib/learn.ts";
import { config } from "../lib/runtime.ts";
import { settle } from "../lib/settle.ts";
import { audit, causeNow } from "../lib/stores/audit.ts";
import { readFindings, writeFinding } from "../lib/stores/findings.ts";
import { readLedger } from "../lib/stores/ledger.ts";
import { loadPeople } from "../lib/stores/people.ts";
import { listCluster } from "../lib/survey.ts";
import { passwordReports } from "./secrets.ts";
import { type SweepServices, sweep } from "./sweep.ts";

type Of<Command> = Extract<Request, { command: Command }>;

export async function answer(
  services: SweepServices,
  request: Request,
  deadline: number,
): Promise<Replies[keyof Replies]> {
  const order = async (
    accounts: { cluster: string; username: string; order: Order }[],
    by: string,
  ): Promise<null> => {
    const cause = causeNow(request.command, by);
    await services.queues.sendWork(accounts.map((account) => ({ ...account, cause })));
    return null;
  };
  switch (request.command) {
    case "sweep":
      return sweep(services, { deadline, patient: false });
    case "config":
      return config;
    case "admins":
      return listCluster(services.clusters, request.cluster);
    case "passwords":
      return passwordReports(services);
    case "approve":
      return approve(services, request);
    case "revoke":
      return revoke(services, request);
    case "rotate":
      return rotate(services, request);
    case "adopt":
      return order(
        request.accounts.map((account) => ({ ...account, order: { kind: "adopt" } })),
        request.by,
      );
    case "remove-unmanaged": {
      const { accounts, login, by } = request;
      return order(
        accounts.map(({ id, ...account }) => ({
          ...account,
          order: { kind: "remove-unmanaged", id, login },
        })),
        by,
      );
    }
    case "forget": {
      const { cluster, by } = request;
      if (Object.hasOwn(config.clusters, cluster)) {
        throw new Error(
          `${cluster} is still deployed. Retire it, or take it out of the file and deploy first.`,
        );
      }
      const entries = (await readLedger(services.table)).filter((entry) => entry.cluster === cluster);
      await order(
        entries.map(({ username }) => ({ cluster, username, order: { kind: "forget" } })),
        by,
      );
      return entries.map(({ username }) => username);
    }
  }
}

/** Releases what the last sweep held, and nothing that has come up since. */
async function approve({ table, queues }: SweepServices, { cluster, by }: Of<"approve">): Promise<Finding[]> {
  const holds = (await readFindings(table)).filter(
    (one) => isHeld(one) && (cluster ?? one.cluster) === one.cluster,
  );
  const cause = causeNow("approve", by);
  await mapLimited(holds, 16, async (hold) => {
    await audit(table, {
      at: cause.at,
      action: "approved",
      cluster: hold.cluster,
      username: hold.username,
      why: hold.detail,
      cause,
    });
    await writeFinding(table, { ...hold, approved: true });
  });
  const order = { kind: "withdraw", policy: policyDigest(config) } as const;
  await queues.sendWork(holds.map(({ cluster, username = "" }) => ({ cluster, username, cause, order })));
  return holds;
}

async function revoke(
  { table, queues }: SweepServices,
  { revoked, by, ...request }: Of<"revoke">,
): Promise<null> {
  const login = normalLogin(request.login);
  const cause = { ...causeNow(revoked ? "revoke" : "revoke --undo", by), source: OPERATOR };
  const { at, receivedAt } = cause;
  await audit(table, {
    at,
    action: revoked ? "revoked" : "unrevoked",
    login,
    why: "an operator said so",
    cause,
  });
  const named = (await loadPeople(table, config, { names: [login] }, at)).byName(login);
  const records = named.find((person) => person.login === login && person.holdsLogin)?.records;
  const fact = { kind: "revoke" as const, revoked, ...(records && { records }), at, receivedAt };
  const record = { source: OPERATOR, login, facts: [fact] };
  await learn(config, table, queues, [{ record, cause, everywhere: revoked }]);
  return null;
}

async function rotate(
  services: SweepServices,
  { cluster, username }: Of<"rotate">,
): Promise<Replies["rotate"]> {
  const secret = await services.secrets.describe({ cluster, username });
  if (!secret || secret.deleted)
    throw new Error(`There is no secret ${secretName(config, { cluster, username })}.`);
  const settled = secret.pending ? await settle(config, services, secret) : "nothing";
  const replaces = settled === "promoted" ? secret.pending : secret.current;
  return { settled, replaces, versionId: await services.secrets.rotate(secret) };
}
