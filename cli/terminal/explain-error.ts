import { messageOf } from "#lib/general/error-message";
import { FILE_CAUSES } from "#lib/general/read-file";
import { sandboxAddress } from "../deployment/sandbox-address.ts";

/** An error of Node's, or of the AWS SDK's, which adds `$metadata`. */
type Failure = NodeJS.ErrnoException & { $metadata?: object; hostname?: string; address?: string };

const NETWORK_CAUSES: Record<string, string> = {
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was cut",
  EHOSTUNREACH: "there is no route to it",
  ENETUNREACH: "there is no route to it",
  ENOTFOUND: "its name was not found",
  EAI_AGAIN: "its name could not be looked up",
  ETIMEDOUT: "no reply came in time",
  TimeoutError: "no reply came in time",
};

const SIGN_IN = "Set AWS_PROFILE, or sign in with: aws sso login";
const NOT_DEPLOYED = "Is this environment deployed, and are your credentials for its account?";

/** Each is tried on the error's name and message together. The first that matches explains it. */
const AWS_CAUSES: [RegExp, (said: string) => string][] = [
  [
    /^Expired|^RequestExpired|(token|session).*\bexpired/i,
    () => `Your AWS credentials have expired. ${SIGN_IN}`,
  ],
  [/^(Credentials|Token)ProviderError/, (said) => `No AWS credentials could be loaded (${said}). ${SIGN_IN}`],
  [
    /^RequestTimeTooSkewed|Signature (expired|not yet current)/,
    () => "AWS refused the request, because this machine's clock is wrong. Correct the clock.",
  ],
  [
    /^(UnrecognizedClient|InvalidClientTokenId|InvalidAccessKeyId|InvalidSignature|SignatureDoesNotMatch)/,
    () => `AWS does not accept your credentials. Check AWS_ACCESS_KEY_ID and AWS_SESSION_TOKEN. ${SIGN_IN}`,
  ],
  [
    /^(KMS)?AccessDenied/,
    (said) =>
      `AWS denied access: ${said}. Most commands need the policy element-access-ENV-operator. The cluster commands need element-access-ENV-enrol, and reading your own password needs element-access-ENV-own-secrets.`,
  ],
  [
    /^TooManyRequests|^Throttling|^ProvisionedThroughputExceeded/,
    (said) => `AWS is limiting this account's calls (${said}). Try again in a minute.`,
  ],
  [/^QueueDoesNotExist|NonExistentQueue/, () => `SQS has no such queue. ${NOT_DEPLOYED}`],
  [/^NoSuchBucket/, () => `S3 has no bucket for the compliance file. ${NOT_DEPLOYED}`],
  [/^ResourceNotFound.*Requested resource not found/, () => `DynamoDB has no such table. ${NOT_DEPLOYED}`],
];

function unanswered({ hostname, address }: Failure, cause: string): string {
  const sandbox = sandboxAddress();
  const place = hostname ?? address;
  return sandbox
    ? `The sandbox at ${sandbox} does not answer: ${cause}. To reach AWS, open a shell without its AWS_ENDPOINT_URL variables. To start it again: element-access sandbox`
    : `AWS does not answer${place ? ` at ${place}` : ""}: ${cause}. Check your network, your proxy and aws.region.`;
}

function explanation(error: Failure): string | undefined {
  const { code = "", name, path } = error;
  if (path && FILE_CAUSES[code]) return `${path}: ${FILE_CAUSES[code]}.`;
  if (!error.$metadata && !name.endsWith("ProviderError")) return undefined;
  const network = NETWORK_CAUSES[code] ?? NETWORK_CAUSES[name];
  if (network) return unanswered(error, network);
  const said = messageOf(error).replace(/\.$/, "");
  return AWS_CAUSES.find(([pattern]) => pattern.test(`${name} ${said}`))?.[1](said);
}

/** An error's message, with what Node or AWS said in it replaced by the place, the cause and the way out. */
export function explainError(error: unknown): string {
  const message = messageOf(error);
  for (let inner = error; inner instanceof Error; inner = inner.cause) {
    const text = explanation(inner);
    if (text) return message.replace(messageOf(inner), () => text);
  }
  return message;
}
