import { randomUUID } from "node:crypto";
import type { Config } from "#core/environment/config";
import { resourceName } from "#core/environment/names";
import { type Answered, type Message, openMailbox, type Reply } from "#lib/stores/mailbox";
import type { Table } from "#lib/stores/table";
import { explainError } from "../terminal/explain-error.ts";
import { Deployment } from "./deployment.ts";

/** One person's way to the requests function. It needs only the `requests` policy. */
export class RequestsClient {
  readonly #config: Config;
  readonly #login: string;
  readonly #mailbox: Table;
  readonly #deployment: Deployment;
  /** Polling reuses one item. */
  readonly #listKey = randomUUID();

  constructor(config: Config, login: string) {
    this.#config = config;
    this.#login = login;
    this.#mailbox = openMailbox(config);
    this.#deployment = new Deployment(config);
  }

  /** Stores a message, has the function read it, and returns the reply. Throws if it was refused. */
  async send(message: Message): Promise<Exclude<Reply, { refused: string }>> {
    const isList = message.action === "list";
    const key = { pk: this.#login, sk: isList ? this.#listKey : randomUUID() };
    await this.#mailbox.put(key, message).catch((error: Error) => {
      throw this.#explained(error);
    });
    const unread = isList ? "" : " It is stored, and will be read within minutes. Check with `access list`.";
    await this.#deployment.invoke("requests", key).catch((error: Error) => {
      throw new Error(`Your message got no reply (${explainError(error)}).${unread}`);
    });
    const [item] = await this.#mailbox.query(key.pk, { prefix: key.sk });
    const { reply } = (item?.data ?? {}) as Partial<Answered>;
    if (!reply) throw new Error(`Your message got no reply.${unread}`);
    if ("refused" in reply) throw new Error(reply.refused);
    return reply;
  }

  /** A denial by IAM does not say which condition failed. */
  #explained(error: Error): Error {
    const config = this.#config;
    if (error.name === "ResourceNotFoundException") return notDeployed(config);
    if (error.name !== "AccessDeniedException") return error;
    const tag = config.ownSecrets?.principalTag ?? "email";
    return new Error(
      `AWS does not let you act as ${this.#login}. Your role needs the policy ${resourceName(config, "requests")}, your session needs the principal tag "${tag}", and that tag must be this login. The policy exists once a role with onRequest is deployed.`,
    );
  }
}

export const notDeployed = ({ name }: Config): Error =>
  new Error(
    `This needs a deploy: the stack of ${name} has no role with onRequest, or your credentials are for another account.`,
  );
