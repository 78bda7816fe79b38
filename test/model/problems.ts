import { isDeepStrictEqual } from "node:util";
import { CLUSTERS } from "./history.ts";
import { eventsThatCount, needlessDoubts } from "./inexact.ts";
import { accountsOn, lastStay, namesOf } from "./model.ts";
import { SERVICE_ACCOUNT } from "./world.ts";

/** Every way in which the healed world differs from the model, each as a sentence. */
export async function problemsOf(world, sent, { edits, report, lockouts, refusal }) {
  const histories = sent.histories.map((one) => ({ ...one, events: eventsThatCount(one, report.findings) }));
  const round = { ...sent, histories };
  const rejected = await world.depth("rejected");
  return [
    ...lockouts,
    ...unreported(world, refusal),
    ...report.errors.map((error) => `the last sweep failed: ${error}`),
    ...CLUSTERS.flatMap((cluster) => [
      ...wrongAccounts(world, round, edits, cluster, report.findings),
      ...wrongSecrets(world, edits, cluster),
    ]),
    ...sent.histories.flatMap((history) => needlessDoubts(history, report.findings)),
    ...earlierStays(world, round),
    ...touched(world, edits),
    ...leaks(world),
    ...(rejected < round.turns.length ? [`only ${rejected} poison messages were rejected`] : []),
  ];
}

/** An account that a cluster refused to remove, and that did have to go, was named by a finding meanwhile. */
function* unreported({ sandbox }, refusal) {
  const { cluster, refused = [], findings = [] } = refusal ?? {};
  const pressing = findings.filter(({ severity }) => severity !== "info");
  if (pressing.some(({ kind }) => kind === "events-stalled")) return;
  for (const username of new Set(refused)) {
    const isNamed = pressing.some((one) => one.cluster === cluster && one.username === username);
    if (!isNamed && !sandbox.clusters[cluster].admin(username))
      yield `${cluster}: no finding named ${username} while its removal was refused`;
  }
}

const ours = (world, edits, cluster) =>
  world.sandbox.clusters[cluster].admins().filter(({ username }) => !edits.isUnmanaged(cluster, username));

const withPassword = (world, edits, cluster) =>
  ours(world, edits, cluster).filter(({ authMethod }) => authMethod === "Cluster");

const nameOf = ({ username, authMethod }) =>
  authMethod === "Ldap" ? username.replace(/^LDAP:/, "").toLowerCase() : username;

/** An entry keeps its old access until the account that takes over exists, so while a finding says that it cannot. */
function entriesThatWait(world, events, cluster, findings) {
  const taken = findings.filter((one) => one.kind === "name-taken" && one.cluster === cluster);
  return events
    .flatMap(({ login }) => (login ? namesOf(world.policy, login) : []))
    .filter(({ password }) => taken.some(({ username }) => username === password))
    .flatMap(({ idp, ldap }) => [idp, ldap]);
}

function* wrongAccounts(world, { histories }, edits, cluster, findings) {
  const events = histories.flatMap((history) => history.events);
  const wanted = accountsOn(cluster, world.policy, events);
  const admins = ours(world, edits, cluster);
  const found = Object.fromEntries(admins.map((one) => [nameOf(one), one.access.sort()]));
  if (Object.keys(found).length < admins.length) yield `${cluster}: an LDAP entry was made twice`;
  const waiting = entriesThatWait(world, events, cluster, findings);
  for (const username of Object.keys({ ...wanted, ...found })) {
    const hasAllWanted = (wanted[username] ?? []).every((one) => found[username]?.includes(one));
    if (waiting.includes(username) && hasAllWanted) continue;
    if (edits.isUnmanaged(cluster, username) || isDeepStrictEqual(found[username], wanted[username]))
      continue;
    yield `${cluster}: ${username} has ${found[username] ?? "no account"}, not ${wanted[username] ?? "no account"}`;
  }
}

function* wrongSecrets(world, edits, cluster) {
  const { secrets, clusters } = world.sandbox;
  const usernames = [SERVICE_ACCOUNT, ...withPassword(world, edits, cluster).map((admin) => admin.username)];
  for (const username of usernames) {
    const password = secrets.value(world.secretName(cluster, username))?.password;
    if (!password) yield `${cluster}: ${username} has no secret`;
    else if (!clusters[cluster].accepts(username, password))
      yield `${cluster}: ${username} has a secret that gets 401`;
  }
  const needed = usernames.map((username) => world.secretName(cluster, username));
  for (const { name } of secrets.list()) {
    if (name.includes(`/${cluster}/`) && !needed.includes(name))
      yield `${name} is readable, but has no account`;
  }
}

/** This holds between turns too: a rotation may be stuck, but no working password is ever dropped. */
export function* lockedOut(world, edits) {
  const { secrets, clusters } = world.sandbox;
  for (const cluster of CLUSTERS) {
    for (const username of [
      SERVICE_ACCOUNT,
      ...withPassword(world, edits, cluster).map((admin) => admin.username),
    ]) {
      const name = world.secretName(cluster, username);
      const opens = (stage) => clusters[cluster].accepts(username, secrets.value(name, stage)?.password);
      if (!edits.deleted.has(name) && !opens("AWSCURRENT") && !opens("AWSPENDING"))
        yield `${cluster}: no stored password of ${username} worked after turn ${world.turn}`;
    }
  }
}

function* earlierStays(world, { histories }) {
  for (const { name, events } of histories) {
    const began = Math.min(...lastStay(events).flatMap((event) => event.sentIn));
    for (const [password, { cluster, username, turn }] of world.passwords) {
      if (!username.startsWith(`${name}.`) || turn >= began) continue;
      if (world.sandbox.clusters[cluster].accepts(username, password))
        yield `${cluster}: ${username} still accepts a password of an earlier stay, from turn ${turn}`;
    }
  }
}

function* touched({ sandbox: { clusters } }, edits) {
  for (const { cluster, admin, password } of edits.unmanaged) {
    const same = isDeepStrictEqual(clusters[cluster].admin(admin.clusterAdminID), admin);
    if (!same || (password && !clusters[cluster].accepts(admin.username, password)))
      yield `${cluster}: ${admin.username} is not ours, but was changed`;
  }
  for (const { cluster, id } of edits.annotated) {
    const admin = clusters[cluster].admin(id);
    if (admin && !admin.attributes?.ticket)
      yield `${cluster}: ${admin.username} lost another tool's attribute`;
  }
}

/** Looks at all that was ever sent to a log, a queue or the table, not only at what is still there. */
function* leaks({ trace, passwords }) {
  const kept = trace.filter(({ call }) => call?.service !== "element" && call?.service !== "secretsmanager");
  const text = JSON.stringify(kept);
  for (const [password, { cluster, username }] of passwords) {
    const basic = Buffer.from(`${username}:${password}`).toString("base64");
    if (text.includes(password) || text.includes(basic))
      yield `${cluster}: a password of ${username} is in a log, queue or item`;
  }
}
