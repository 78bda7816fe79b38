const PASSWORD = "chosen by hand";

/** What an operator does behind our back, and what must therefore still be there at the end. */
export class HandEdits {
  /** Accounts that are not ours, as they were made. */
  unmanaged = [];
  /** Accounts of ours to which another tool has added an attribute. */
  annotated = [];
  /** Secrets that were deleted at some time. */
  deleted = new Set();
  #world;

  constructor(world) {
    this.#world = world;
    for (const [cluster, simulator] of Object.entries(world.sandbox.clusters)) {
      for (const admin of simulator.admins(true)) this.unmanaged.push({ cluster, admin });
      this.#add(cluster, "monitoring", { "element-access": { v: 1, env: "another" } });
    }
  }

  /** Returns whether there was anything to edit. */
  async apply(edit, cluster, username) {
    const { sandbox } = this.#world;
    const simulator = sandbox.clusters[cluster];
    const admin = simulator.admin(username);
    if (this.isUnmanaged(cluster, username) || (!admin && edit !== "squat")) return false;
    if (admin && (edit === "remove" || edit === "squat")) simulator.remove(username);
    if (edit === "squat") this.#add(cluster, username, null);
    if (edit === "access") simulator.edit(username, { access: ["accounts", "read"] });
    if (edit === "annotate") {
      simulator.edit(username, { attributes: { ...admin.attributes, ticket: "T-1" } });
      this.annotated.push({ cluster, id: admin.clusterAdminID });
    }
    if (edit === "unmark") {
      // With neither a marker nor its ID in the ledger, an account is rightly no longer ours.
      const ledger = (await this.#world.items()).filter(({ pk }) => pk.S === "account");
      const entries = ledger.map(({ data }) => JSON.parse(data.S));
      if (!entries.some((entry) => entry.cluster === cluster && entry.id === admin.clusterAdminID))
        return false;
      simulator.edit(username, { attributes: { ticket: admin.attributes?.ticket } });
    }
    if (edit === "delete-secret") {
      const SecretId = this.#world.secretName(cluster, username);
      if (!sandbox.secrets.value(SecretId)) return false;
      sandbox.secrets.call("DeleteSecret", { SecretId });
      this.deleted.add(SecretId);
    }
    return true;
  }

  isUnmanaged(cluster, username) {
    return this.unmanaged.some((one) => one.cluster === cluster && one.admin.username === username);
  }

  #add(cluster, username, attributes) {
    const simulator = this.#world.sandbox.clusters[cluster];
    simulator.add({ username, password: PASSWORD, access: ["nodes"], attributes });
    this.unmanaged.push({ cluster, admin: simulator.admin(username), password: PASSWORD });
  }
}
