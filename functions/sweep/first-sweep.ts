import { canMakeAdmins } from "#core/access/others";
import type { ClusterSurvey } from "#core/access/survey";
import { mapLimited } from "#lib/general/collections";
import { writeFirstAdmins } from "#lib/stores/first-admins";
import type { Table } from "#lib/stores/table";

/** Notes who can make admins on each cluster that is swept for the first time. Anyone later is a `new-admin`. */
export async function noteFirstAdmins(table: Table, surveys: ClusterSurvey[]): Promise<void> {
  const fresh = surveys.filter(({ problem, sweptBefore }) => !problem && !sweptBefore);
  await mapLimited(fresh, 16, ({ cluster, others }) => {
    const admins = others.map(({ account }) => account).filter(canMakeAdmins);
    const names = admins.map(({ clusterAdminID, username }) => ({ clusterAdminID, username }));
    return writeFirstAdmins(table, cluster, names);
  });
}
