// Whether the sweep, the table, operators' orders, rotations and banners are in order.

import { sameAccount } from "#core/access/account";
import { accountOfOrder, isDone, orderKey } from "#core/access/orders";
import { bannerProblems } from "#core/environment/compliance";
import { isObserved, isRotationPaused, observedText } from "#core/environment/mode";
import { digest, secretName, secretOf } from "#core/environment/names";
import { MINUTE } from "#lib/general/time";
import { type Finding, raise } from "../finding.ts";
import { LONGEST_WAIT, MISSED_PERIODS, type PasswordReport, type Snapshot } from "../snapshot.ts";

const LONGEST_UNSENT = 15 * MINUTE;

export function systemFindings(snapshot: Snapshot): Finding[] {
  const { missingFeatures = [], now, unsentSince = now } = snapshot;
  return [
    ...overdueOrders(snapshot),
    ...unreadableItems(snapshot),
    ...sweepFindings(snapshot),
    ...bannerFindings(snapshot),
    ...(now - unsentSince > LONGEST_UNSENT ? [raise("notifications-stalled", { since: unsentSince })] : []),
    ...(missingFeatures.length > 0 ? [raise("stack-outdated", { unchecked: missingFeatures })] : []),
  ];
}

/** A sweep reads items that no command does, so what it could not read stands until the next sweep. */
function unreadableItems({ unreadable, recorded, sweep, now }: Snapshot): Finding[] {
  const isSweep = sweep.at === now;
  return [
    ...unreadable.map(({ pk, sk, reason }) =>
      raise("item-unreadable", { evidence: JSON.stringify([pk, sk]), reason }),
    ),
    ...(isSweep ? [] : recorded.filter(({ kind }) => kind === "item-unreadable")),
  ];
}

function overdueOrders({ config, orders, clusters, pending, passwords = [], now }: Snapshot): Finding[] {
  return orders.flatMap((order) => {
    const { cluster, username, login, cause } = order;
    const survey = clusters.find((one) => one.cluster === cluster);
    // A rotation that leavers call for has a finding of its own, which nobody can dismiss.
    if (order.why !== undefined || isDone(config, order, survey)) return [];
    const secret = order.kind === "rotate" ? secretName(config, secretOf(order)) : undefined;
    const isPaused = order.kind === "rotate" ? isRotationPaused(config, order) : isObserved(config, cluster);
    const failure =
      (isPaused ? observedText(cluster) : undefined) ??
      (order.kind === "forget" ? undefined : survey?.problem?.detail) ??
      pending.find((one) => sameAccount(one, accountOfOrder(config, order)))?.failure ??
      passwords.find((one) => one.secret === secret)?.failure;
    if (failure === undefined && now - cause.at < LONGEST_WAIT) return [];
    return raise("order-overdue", { cluster, username, login, evidence: orderKey(order), order, failure });
  });
}

function sweepFindings({ config, sweep, events, now }: Snapshot): Finding[] {
  const since = sweep.at ?? events?.deployedAt ?? now;
  const hasStopped = now - since > MISSED_PERIODS * config.sweep.everyMinutes * MINUTE;
  return [
    ...(hasStopped ? [raise("sweep-stopped", { since })] : []),
    ...(sweep.complete ? [] : [raise("sweep-incomplete", {})]),
    ...sweep.errors.map((error) => raise("sweep-failed", { evidence: digest(error), error })),
  ];
}

export const rotationFindings = (passwords: PasswordReport[]): Finding[] =>
  passwords.flatMap(({ secret, overdue, failure }) => [
    ...(failure ? [raise("rotation-failed", { evidence: secret, secret, failure })] : []),
    ...(overdue ? [raise("rotation-overdue", { evidence: secret, secret })] : []),
  ]);

function bannerFindings({ config, banner, clusters }: Snapshot): Finding[] {
  if (!banner) return [];
  // A cluster that is down has its finding already.
  const listed = clusters.filter(({ problem }) => !problem).map(({ cluster }) => cluster);
  const isLeftAlone = (name: string | undefined): boolean =>
    banner.clusters.some(
      ({ cluster, state }) => cluster === name && state === "differs" && isObserved(config, cluster),
    );
  return bannerProblems(banner)
    .filter(({ cluster }) => cluster === undefined || listed.includes(cluster))
    .map(({ cluster, problem }) =>
      raise("banner-problem", {
        cluster,
        evidence: cluster ?? digest(problem),
        problem,
        observed: isLeftAlone(cluster),
      }),
    );
}
