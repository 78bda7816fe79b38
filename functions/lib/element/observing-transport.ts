import type { ClusterConfig } from "#core/environment/config";
import { observedText } from "#core/environment/mode";
import { ElementClient } from "./client.ts";
import { ElementError } from "./errors.ts";
import { isRead, type Login, type Request, Transport } from "./transport.ts";

/**
 * The way to a cluster in observe mode, and the one place that enforces it. Whatever a caller has planned, the only
 * write that is sent is one to the service account.
 */
export class ObservingTransport extends Transport {
  readonly #serviceAccount: string;

  constructor(
    name: string,
    cluster: ClusterConfig,
    serviceAccount: string,
    warn?: (message: string) => void,
  ) {
    super(name, cluster, warn);
    this.#serviceAccount = serviceAccount;
  }

  override async call<Result>(login: Login, request: Request<Result>): Promise<Result> {
    if (isRead(request.method) || (await this.#isServiceAccount(login, request.params.clusterAdminID)))
      return super.call(login, request);
    throw new ElementError("observed", observedText(this.name));
  }

  async #isServiceAccount(login: Login, id: unknown): Promise<boolean> {
    if (id === undefined) return false;
    const admins = await new ElementClient(this, login).listAdmins();
    return admins.some(
      ({ clusterAdminID, username }) => clusterAdminID === id && username === this.#serviceAccount,
    );
  }
}
