// The product as a company sees it, made of the real functions and the real command. A day lasts as long as it takes.
const DAY = 86_400_000;

export class SandboxProduct {
  day = 0;
  #daysBegan = [Date.now()];
  #madeOn = new Map();
  #clusters = [];

  constructor(stack) {
    this.stack = stack;
  }

  timeOf = (day) => this.#daysBegan[day] ?? Date.now() + (day - this.day) * DAY;
  now = () => Date.now();

  nextDay() {
    this.accounts();
    this.#daysBegan[++this.day] = Date.now();
  }

  async deploy({ clusters, ...environment }) {
    this.#clusters = Object.keys(clusters);
    await this.stack.deploy((config) => {
      Object.assign(config, environment);
      for (const name of this.#clusters)
        config.clusters[name] ??= { endpoint: `https://${name}.example.com` };
    });
  }

  send(event) {
    return this.stack.send(event);
  }

  roster(source, json, { asOf, complete }) {
    const flags = [...(asOf ? ["--as-of", asOf] : []), ...(complete ? ["--complete"] : [])];
    return this.stack.cli(["roster", this.stack.file("staff.json", json), "--source", source, ...flags]);
  }

  async sync(users) {
    const { sandbox } = this.stack;
    const body = JSON.stringify({ users: users.map(({ mail, ...user }) => user) });
    const reply = await fetch(`${sandbox.info.controlUrl}/directories/okta`, { method: "PUT", body });
    if (!reply.ok) throw new Error(await reply.text());
    await sandbox.invoke("directory", { command: "sync" });
    await this.stack.idle();
  }

  async sweep() {
    return (await this.stack.sweep()).findings.filter(({ severity }) => severity !== "info");
  }

  addAccount(cluster, username) {
    this.stack.sandbox.clusters[cluster].add({ username, access: ["read"] });
  }

  removeAccount(cluster, username) {
    this.stack.sandbox.clusters[cluster].remove(username);
  }

  /** All but the primary admin and the service account. */
  accounts() {
    return this.#clusters.flatMap((cluster) =>
      this.stack.sandbox.clusters[cluster]
        .admins()
        .slice(2)
        .map(({ clusterAdminID, username, access }) => {
          const key = `${cluster} ${clusterAdminID}`;
          if (!this.#madeOn.has(key)) this.#madeOn.set(key, this.day);
          return { cluster, username, access: access.toSorted(), madeOn: this.#madeOn.get(key) };
        }),
    );
  }

  run(command) {
    return this.stack.cli(command[0] === "revoke" ? [...command, "--yes"] : command);
  }
}
