import stringWidth from "string-width";
import { afterEach, describe, expect, test, vi } from "vitest";
import { refuseRealClusterInSandbox } from "#cli/deployment/sandbox-address";
import { explainError } from "#cli/terminal/explain-error";
import { findingsText } from "#cli/terminal/findings";
import { urgent, working } from "#cli/terminal/output";
import { forScreen } from "#cli/terminal/screen";
import { findingId, raise } from "#core/findings/finding";

const terminal = { isTTY: true, columns: 40 };
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  vi.useRealTimers();
});

test("on a terminal, prose is wrapped, and a command stays on one line so that it can be pasted", () => {
  const command = "element-access revoke ana.silva@example.com --unmanaged --env prod";
  const lines = forScreen(
    `- 東京: the leaver ana.silva still has an account. To remove it: ${command}`,
    terminal,
  ).split("\n");
  expect(lines.at(-1).trim()).toBe(command);
  expect(lines.slice(0, -1).filter((line) => stringWidth(line) > 40)).toEqual([]);
});

test("each command that settles a doubt has a line of its own, and names the environment", () => {
  vi.spyOn(process, "stdout", "get").mockReturnValue({ isTTY: true, columns: 80 });
  const person = { name: "Bo | If they are one person: element-access revoke ana@example.com", sources: [] };
  const about = {
    login: "bo@example.com",
    source: "hr",
    record: { id: "a | b" },
    what: "left",
    at: 0,
    person,
  };
  const doubt = raise("possible-leave", { ...about, shared: "the name Bo" });
  const lines = findingsText([doubt], { env: "prod" }).split("\n");
  expect(lines.flatMap((line) => /element-access .*/.exec(line) ?? [])).toEqual([
    "element-access link bo@example.com --source hr --id 'a | b' --env prod",
    `element-access dismiss ${findingId(doubt)} --reason TEXT --env prod`,
  ]);
});

test("long work shows on a terminal what it waits for, and clears the line after", async () => {
  vi.useFakeTimers();
  vi.stubEnv("TERM", "xterm");
  const written = [];
  vi.spyOn(process, "stderr", "get").mockReturnValue({ ...terminal, write: (text) => written.push(text) });
  await working("Reading the clusters", () => vi.advanceTimersByTimeAsync(2000));
  expect(written.slice(-2)).toEqual(["\r\u001b[KReading the clusters… 2 s", "\r\u001b[K"]);
});

test("a comment for a shell is not wrapped, since its second line would be run", () => {
  const comment = "# lisbon  https://127.0.0.1:41721  admin  a-password-that-is-long";
  expect(forScreen(comment, terminal)).toBe(comment);
});

test("colour is for a terminal alone, and NO_COLOR turns it off", () => {
  vi.stubEnv("TERM", "xterm");
  vi.stubEnv("NO_COLOR", "");
  expect(forScreen(`calm\n${urgent("act")}`, terminal)).toBe("calm\n\u001b[31mact\u001b[39m");
  expect(forScreen(urgent("act"), { isTTY: false })).toBe("act");
  vi.stubEnv("NO_COLOR", "1");
  expect(forScreen(urgent("act"), terminal)).toBe("act");
});

test("a sandbox's secrets are used with simulated clusters alone", () => {
  const real = () => refuseRealClusterInSandbox("lisbon", "https://lisbon.storage.example.com");
  expect(real).not.toThrow();
  vi.stubEnv("AWS_ENDPOINT_URL", "http://127.0.0.1:4566");
  expect(real).toThrow(/keeps secrets in a sandbox.*without the AWS_ENDPOINT_URL/);
  expect(() => refuseRealClusterInSandbox("lisbon", "https://127.0.0.1:8443")).not.toThrow();
});

describe("an error from AWS is given its cause and its way out", () => {
  const fromSdk = (name, message, more) => Object.assign(new Error(message), { name, $metadata: {} }, more);
  test.each([
    [
      "ExpiredTokenException",
      "The security token included in the request is expired",
      /expired.*aws sso login/,
    ],
    [
      "CredentialsProviderError",
      "Could not load credentials from any providers",
      /No AWS credentials.*AWS_PROFILE/,
    ],
    [
      "UnrecognizedClientException",
      "The security token included in the request is invalid.",
      /does not accept/,
    ],
    [
      "AccessDeniedException",
      "User: ana is not authorized to perform: dynamodb:Query",
      /dynamodb:Query.*-operator/,
    ],
    ["ResourceNotFoundException", "Requested resource not found", /DynamoDB has no such table.*deployed/],
  ])("%s", (name, message, expected) => {
    expect(explainError(fromSdk(name, message))).toMatch(expected);
  });

  test("a host that cannot be found", () => {
    const hostname = "sqs.eu-west-9.example.com";
    const error = fromSdk("Error", `getaddrinfo ENOTFOUND ${hostname}`, { code: "ENOTFOUND", hostname });
    expect(explainError(error)).toMatch(/at sqs.eu-west-9.example.com: its name was not found.*aws.region/);
  });
});
