import { CLUSTERS } from "./history.ts";

/** Deploys a policy that gives nobody a role. The guard must hold every removal, and `approve` must release them. */
export async function guardProblems(world, edits, count) {
  const { sandbox } = world;
  const ours = () =>
    CLUSTERS.flatMap((cluster) =>
      sandbox.clusters[cluster].admins().filter(({ username }) => !edits.isUnmanaged(cluster, username)),
    ).length;
  const before = ours();
  const roles = { nobody: { access: ["read"], when: [{ group: "nobody" }] } };
  await world.deploy({ ...world.policy, roles, guard: { accounts: 0 } });
  const { held } = await sandbox.invoke("sweep", { command: "sweep" });
  await sandbox.idle();
  const whileHeld = ours();
  await sandbox.invoke("operator", { command: "approve", by: "operator" });
  await sandbox.idle();
  count("held removal", held);
  if (held === before && whileHeld === before && ours() === 0) return [];
  return [
    `of ${before} accounts with no role, the guard held ${held} and kept ${whileHeld}, and approve left ${ours()}`,
  ];
}
