// The limit on leavers holds between sweeps, and keeps its holds with the person. So `approve` looks at those too.
import { sameAccount } from "#core/access/account";
import type { Listing } from "#core/access/cluster-state";
import { holdsOn } from "#core/access/guard";
import type { PlannedAccount } from "#core/access/survey";
import { type Finding, holdsIn } from "#core/findings/finding";
import { heldRemoval } from "#core/findings/rules/accounts";
import { surveyClusters } from "#lib/flows/survey-clusters";
import { groupBy, mapLimited } from "#lib/general/collections";
import { config } from "#lib/lambda/runtime";
import { release } from "#lib/stores/leaver-limit";
import type { Table } from "#lib/stores/table";

const notAsked = async (cluster: string): Promise<Listing> => ({
  problem: { kind: "unreachable", cluster, detail: "it was not asked" },
});

const isAbout = ({ cluster = "", username = "" }: Finding, account: PlannedAccount): boolean =>
  sameAccount({ cluster, username }, account);

export interface Holds {
  findings: Finding[];
  /** The accounts among them that the limit holds. */
  limited: PlannedAccount[];
}

/** The last sweep's holds, with the limit's as they are now. The ledger tells those, so no dead cluster delays this. */
export async function withLimitHolds(table: Table, recorded: Finding[]): Promise<Holds> {
  if (config.guard.leaversPerHour === undefined) return { findings: recorded, limited: [] };
  const survey = await surveyClusters(config, table, notAsked, []);
  const clusters = survey.clusters.filter(({ cluster }) => Object.hasOwn(config.clusters, cluster));
  const earlier = holdsIn(recorded);
  const accounts = clusters.flatMap((one) => one.accounts);
  const isOutdated = (finding: Finding): boolean =>
    accounts.some((one) => isAbout(finding, one) && (one.plan.limited || finding.severity === "critical"));
  const present = clusters.flatMap((one) => {
    const holds = holdsOn(config, one, earlier);
    return one.accounts.flatMap((account) =>
      account.plan.limited ? heldRemoval(account, holds.get(account.username), earlier) : [],
    );
  });
  return {
    findings: [...recorded.filter((one) => !isOutdated(one)), ...present],
    limited: accounts.filter(({ plan }) => plan.limited),
  };
}

/** Ends the limit's hold where these findings are, or `everywhere` for the people whom they are about. */
export async function releaseLeavers(
  table: Table,
  { limited }: Holds,
  approved: Finding[],
  everywhere: boolean,
): Promise<void> {
  const accounts = limited.filter((account) => approved.some((finding) => isAbout(finding, account)));
  await mapLimited(
    [...groupBy(accounts, ({ plan }) => plan.person?.limitDecision)],
    16,
    async ([decision, its]) => {
      const clusters = everywhere ? Object.keys(config.clusters) : its.map(({ cluster }) => cluster);
      if (decision) await release(table, decision, clusters);
    },
  );
}
