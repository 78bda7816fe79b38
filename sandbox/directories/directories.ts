import type { JsonWebKey } from "node:crypto";
import type { Config } from "#core/environment/config";
import { type DirectoryName, directoryNames, needsKey } from "#core/environment/directory-keys";
import { groupsOf } from "#core/environment/roles";
import { EntraStandIn } from "./entra.ts";
import type { IdentityStoreStandIn } from "./identity-store.ts";
import { OktaStandIn } from "./okta.ts";
import type { StandIn } from "./stand-in.ts";
import { newTls, type Tls } from "./web-server.ts";

/** What `directory connect` prints for an admin to register. */
export interface Registration {
  jwk: JsonWebKey;
  certificate: string;
}

/** The stand-ins of an environment's directories. Each is started when an environment first names it. */
export class Directories {
  okta?: OktaStandIn;
  entra?: EntraStandIn;
  readonly identityStore: IdentityStoreStandIn;
  #tls?: Tls;
  readonly #connected = new Set<DirectoryName>();
  readonly #labels = new Set<string>();

  constructor(identityStore: IdentityStoreStandIn) {
    this.identityStore = identityStore;
  }

  named(source: DirectoryName): StandIn | undefined {
    return source === "identity-center" ? this.identityStore : this[source];
  }

  /** The environment, with Okta and Entra at their stand-ins, which take its ids for their own. */
  async point(config: Config): Promise<Config> {
    if (!config.directories) return config;
    const directories = { ...config.directories };
    const { okta, entra, identityCenter } = directories;
    if (identityCenter) this.identityStore.store = identityCenter;
    if (!okta && !entra) return config;

    this.#tls ??= await newTls();
    directories.caPem = this.#tls.cert;
    if (okta) {
      this.okta ??= await started(new OktaStandIn(this.#tls));
      this.okta.app.clientId = okta.clientId;
      directories.okta = { ...okta, url: this.okta.url };
    }
    if (entra) {
      this.entra ??= await started(new EntraStandIn(this.#tls));
      Object.assign(this.entra.app, { tenantId: entra.tenantId, clientId: entra.clientId });
      directories.entra = { ...entra, endpoints: this.entra.endpoints };
    }
    return { ...config, directories };
  }

  /** Does what an admin would, once: makes each group that a role names, and registers a key. */
  async setUp(config: Config, connect: (source: DirectoryName) => Promise<unknown>): Promise<void> {
    const labels = Object.values(config.roles).flatMap(groupsOf);
    for (const source of directoryNames(config)) {
      for (const label of labels.filter((one) => !this.#labels.has(`${source} ${one}`))) {
        this.named(source)?.group(label);
        this.#labels.add(`${source} ${label}`);
      }
      if (!needsKey(source) || this.#connected.has(source)) continue;
      this.register(source, (await connect(source)) as Registration);
      this.#connected.add(source);
    }
  }

  register(source: DirectoryName, { jwk, certificate }: Registration): void {
    if (source === "okta") this.okta?.app.keys.push(jwk);
    if (source === "entra") this.entra?.app.certificates.push(certificate);
  }

  async stop(): Promise<void> {
    await Promise.all([this.okta?.setFault("down"), this.entra?.setFault("down")]);
  }
}

async function started<Kind extends StandIn>(standIn: Kind): Promise<Kind> {
  await standIn.setFault("none");
  return standIn;
}
