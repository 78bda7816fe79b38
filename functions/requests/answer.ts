import { randomBytes } from "node:crypto";
import { accountName } from "#core/access/account-names";
import { roleMatches } from "#core/access/policy";
import {
  type AccessRequest,
  asOfNow,
  type Decision,
  decide,
  isApprover,
  isRequester,
  newRequest,
  Refusal,
  type RequestStep,
  type Terms,
  withNew,
} from "#core/access/requests";
import { isObserved } from "#core/environment/mode";
import type { Person } from "#core/people/people";
import { loadPeople } from "#lib/flows/load-people";
import { requestRows } from "#lib/flows/read-requests";
import { config, warnOfItem } from "#lib/lambda/runtime";
import { changeRequests, REQUESTS } from "#lib/stores/access-requests";
import { readEntries } from "#lib/stores/ledger";
import type { Message, Reply, RequestedAccount } from "#lib/stores/mailbox";
import type { Table } from "#lib/stores/table";
import { announce, type RequestStores } from "./announce.ts";

/** Does what one person's message asks. `sender` is what IAM proved, and `key` names the message. */
export async function answer(
  stores: RequestStores,
  sender: string,
  message: Message,
  key: string,
): Promise<Reply> {
  const { table } = stores;
  const actor = await holderOf(table, sender.toLowerCase().normalize("NFC"));
  if (message.action === "list") return list(table, actor, message.id);
  const request =
    message.action === "request"
      ? await ask(table, actor, message, key)
      : await answerRequest(table, actor, message, key);
  await announce(stores, request.person);
  return { requests: await requestRows(config, table, [request]) };
}

/** Only a present login counts, since an earlier one may now be a stranger's. */
async function holderOf(table: Table, login: string): Promise<Person> {
  const people = await loadPeople(table, config, { names: [login] }, Date.now());
  const person = people.byName(login).find((one) => one.login === login && one.holdsLogin);
  if (person) return person;
  throw new Refusal(
    `No source knows anyone whose login is now ${login}. Use the login that names your accounts.`,
  );
}

async function ask(table: Table, actor: Person, terms: Terms, message: string): Promise<AccessRequest> {
  const at = Date.now();
  const request = newRequest(config, actor, terms, randomBytes(6).toString("hex"), {
    at,
    by: actor.login,
    message,
  });
  const isIt = ({ asked }: AccessRequest): boolean => asked.message === message;
  const stored = await changeRequests(table, request.person, (requests) => {
    if (requests.some(isIt)) return requests;
    return withNew(
      requests.map((one) => asOfNow(config, one, actor, at)),
      request,
    );
  });
  return stored.find(isIt) ?? request;
}

async function answerRequest(
  table: Table,
  actor: Person,
  { action, id, reason }: { action: Decision; id: string; reason?: string },
  message: string,
): Promise<AccessRequest> {
  const found = (await allRequests(table)).find((one) => one.id === id);
  if (!found) throw unknownRequest(id);
  const people = await loadPeople(table, config, { records: [found.person] }, Date.now());
  const parties = { actor, requester: people.byRecord(found.person) };
  const step: RequestStep = { at: Date.now(), message, reason };
  const isOpen = (one: AccessRequest): boolean =>
    one.id === id && (action === "approve" ? one.approved : one.ended)?.message !== message;
  const stored = await changeRequests(table, found.person, (requests) =>
    requests.map((one) => (isOpen(one) ? decide(config, one, action, parties, step) : one)),
  );
  return stored.find((one) => one.id === id) ?? found;
}

const unknownRequest = (id: string): Refusal =>
  new Refusal(`There is no request ${id}. \`access list\` shows yours, and those that you may approve.`);

const allRequests = async (table: Table): Promise<AccessRequest[]> =>
  (await REQUESTS.all(table.skipping(warnOfItem))).flat();

// Keeps a reply within one item of the table.
const MOST_ROWS = 100;

async function list(table: Table, actor: Person, id: string | undefined): Promise<Reply> {
  const visible = (await allRequests(table))
    .filter((one) => one.id === (id ?? one.id) && (isRequester(actor, one) || isApprover(config, actor, one)))
    .sort((a, b) => Number(!a.ended) - Number(!b.ended) || a.asked.at - b.asked.at);
  const requests = await requestRows(config, table, visible.slice(-MOST_ROWS));
  return { requests, accounts: id === undefined ? undefined : await accountsFor(table, actor, id) };
}

/** Provision notes a grant in the ledger once the cluster has taken it. */
async function accountsFor(table: Table, person: Person, id: string): Promise<RequestedAccount[]> {
  const match = roleMatches(config, person).find(({ grant }) => grant.request === id);
  if (!match) return [];
  const { signIn } = match;
  const clusters = match.clusters.filter((cluster) => !isObserved(config, cluster));
  const username = accountName(config, person, signIn);
  const entries = username
    ? await readEntries(
        table,
        clusters.map((cluster) => ({ cluster, username })),
      )
    : [];
  return clusters.map((cluster) => {
    const entry = entries.find((one) => one.cluster === cluster && one.id !== undefined && !one.intent);
    const ready = entry?.holding.grants?.some(({ request }) => request === id) ?? false;
    return { cluster, endpoint: config.clusters[cluster]?.endpoint ?? "", username, signIn, ready };
  });
}
