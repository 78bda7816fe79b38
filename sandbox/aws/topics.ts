import type { Config } from "#core/environment/config";
import { arn } from "#core/environment/names";
import { AwsError, type AwsRequest, type Operation, queryOperation } from "./protocol.ts";
import type { Fauxqs } from "./queues.ts";

export interface PublishedMessage {
  subject?: string;
  text: string;
  attributes: Record<string, string>;
}

const MOST_BYTES = 256 * 1024;

const element = (name: string, xml: string): string =>
  new RegExp(`<${name}>(.*?)</${name}>`).exec(xml)?.[1] ?? "";

function messageIn(input: Record<string, string>): PublishedMessage {
  const attributes = Object.entries(input)
    .filter(([key]) => /^MessageAttributes\.entry\.\d+\.Name$/.test(key))
    .map(([key, name]) => [name, input[key.replace(/Name$/, "Value.StringValue")] ?? ""]);
  return { subject: input.Subject, text: input.Message ?? "", attributes: Object.fromEntries(attributes) };
}

/** What SNS refuses and fauxqs does not. */
function refusal({ subject, text, attributes }: PublishedMessage): string | undefined {
  if (subject !== undefined && !/^\P{Cc}{1,99}$/u.test(subject)) return "Subject";
  if (Object.values(attributes).includes("")) return "A message attribute is empty";
  const bytes = Buffer.byteLength([text, ...Object.entries(attributes).flat()].join(""));
  return bytes > MOST_BYTES ? "Message too long" : undefined;
}

/** SNS: fauxqs, made as strict as AWS. It keeps what is published, and delivers it nowhere. */
export class Topics {
  readonly #fauxqs: Fauxqs;
  readonly #config: Config;
  readonly #topics = new Map<string, { innerArn: string; published: PublishedMessage[] }>();

  constructor(fauxqs: Fauxqs, config: Config) {
    this.#fauxqs = fauxqs;
    this.#config = config;
  }

  async deploy(names: string[]): Promise<void> {
    for (const Name of names) {
      const innerArn = element("TopicArn", await this.#forward({ Action: "CreateTopic", Name }));
      this.#topics.set(arn(this.#config, "sns", Name), { innerArn, published: this.published(Name) });
    }
  }

  /** Oldest first. */
  published(name: string): PublishedMessage[] {
    return [...(this.#topics.get(arn(this.#config, "sns", name))?.published ?? [])];
  }

  read(request: AwsRequest): Operation {
    return queryOperation(request, "Publish", async (input) => {
      const message = messageIn(input);
      const refused = refusal(message);
      if (refused) throw new AwsError("InvalidParameter", `Invalid parameter: ${refused}`);
      const topic = input.TopicArn ?? "";
      const TopicArn = this.#topics.get(topic)?.innerArn ?? topic;
      const reply = await this.#forward({ ...input, Action: "Publish", TopicArn });
      this.#topics.get(topic)?.published.push(message);
      return `<MessageId>${element("MessageId", reply)}</MessageId>`;
    });
  }

  async #forward(input: Record<string, string>): Promise<string> {
    const { statusCode, body } = await this.#fauxqs.inject({
      method: "POST",
      url: "/",
      headers: { "content-type": "application/x-www-form-urlencoded" },
      payload: String(new URLSearchParams(input)),
    });
    if (statusCode !== 200) throw new AwsError(element("Code", body), element("Message", body), statusCode);
    return body;
  }
}
