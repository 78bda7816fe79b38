import { type Account, markedElsewhere } from "#core/access/account";
import { claimRefusal } from "#core/access/owners";
import type { ClusterSurvey } from "#core/access/survey";
import type { Config } from "#core/environment/config";
import { loginsOf, ofKind, recordKey, type SourceRecord } from "#core/facts/facts";
import { loadPeople } from "#lib/flows/load-people";
import { recordPages } from "#lib/stores/records";
import type { Table } from "#lib/stores/table";
import type { ClaimRow } from "./claims-file.ts";
import { stemsOfAccount, suggester } from "./likely-owners.ts";
import { shortForms } from "./short-forms.ts";

export interface Placed {
  cluster: string;
  account: Account;
}

const PRIMARY = {
  shared: "yes",
  purpose: "The primary admin",
  note: "It can only be shared. Name whoever keeps its password.",
};

const ELSEWHERE = {
  shared: "yes",
  purpose: "Managed by another environment",
  note: "It can only be shared. Name whoever runs that environment.",
};

/** The accounts that could have an owner, and have none. */
export const unclaimed = (config: Config, clusters: ClusterSurvey[]): Placed[] =>
  clusters.flatMap(({ cluster, others }) =>
    others
      .filter(({ account }) => !account.claim && !claimRefusal(config, account, true))
      .map(({ account }) => ({ cluster, account })),
  );

/** A row for each account, with those of one name together. It reads every record, since an owner may have no role. */
export async function suggestOwners(table: Table, config: Config, accounts: Placed[]): Promise<ClaimRow[]> {
  if (accounts.length === 0) return [];
  const stems = new Set(accounts.flatMap(({ account }) => stemsOfAccount(account)));
  function mayFit(record: SourceRecord): boolean {
    const names = ofKind(record.facts, "name").map(({ name }) => name);
    return shortForms(loginsOf(record), names).some(([form]) => stems.has(form));
  }
  const records: string[] = [];
  for await (const page of recordPages(table, {}))
    records.push(...page.records.filter(mayFit).map(recordKey));
  const suggest = suggester(config, (await loadPeople(table, config, { records }, Date.now())).all);
  function termsOf(account: Account): Pick<ClaimRow, "owner" | "shared" | "purpose" | "note"> {
    if (account.kind === "primary") return PRIMARY;
    return markedElsewhere(config, account) ? ELSEWHERE : suggest(account);
  }
  return accounts
    .map(({ cluster, account }) => ({
      cluster,
      username: account.username,
      id: account.clusterAdminID,
      access: [...account.access].sort(),
      ...termsOf(account),
    }))
    .sort((a, b) => a.username.localeCompare(b.username, "en"));
}
