import { resourceName } from "#core/environment/names";
import { AwsAccount } from "./aws-account.ts";
import { iamRequests } from "./iam-requests.ts";

const POLICY_BY_KEY = {
  OPERATOR: "operator",
  ENROL: "enrol",
  REQUESTS: "requests",
  BREAKGLASS: "break-glass",
  ENROLSTORED: "enrol+break-glass",
};

const KEYS = {
  BREAKGLASS: /^credential show .*--shared\b/,
  ENROLSTORED: /^cluster enrol .*--stored\b/,
  ENROL: /^(cluster (enrol|check)|credential show)\b/,
};

/** Variables that put a run of the command under the policies that the manual names for it. */
export function credentialsFor(args) {
  const login = args[0] === "access" && args.includes("--as") && args[args.indexOf("--as") + 1];
  const key = Object.keys(KEYS).find((one) => KEYS[one].test(args.join(" "))) ?? "OPERATOR";
  return { AWS_ACCESS_KEY_ID: login ? `REQUESTS_${Buffer.from(login).toString("hex")}` : key };
}

/**
 * Notes each AWS call of a sandbox's functions, and of commands run with `credentialsFor`. A test's own calls
 * are nobody's. `denied()` describes those since it was last called that the deployed template would not allow.
 */
export function watchPermissions(sandbox) {
  const accounts = new WeakMap();
  const noted = [];
  const findSecret = (id) => sandbox.secrets.find(id);

  sandbox.intercept((call) => {
    // A key may carry the login that is its session's principal tag.
    const [key, login] = (call.accessKeyId ?? "").split("_");
    const policy = POLICY_BY_KEY[key];
    if (call.service === "element" || (call.caller === "client" && !policy)) return;
    const { template, config } = sandbox;
    if (!accounts.has(template)) accounts.set(template, new AwsAccount({ template, config }));
    const account = accounts.get(template);
    const who = policy ?? call.caller;
    try {
      const name = resourceName(config, who);
      const tags = login && { email: Buffer.from(login, "hex").toString() };
      const principal = policy
        ? { ...holderOf(account, policy.split("+"), name), tags }
        : account.function(name);
      // Read now, since a secret's tags may change. Evaluated later, so that no call is slowed.
      for (const request of iamRequests(account, call, findSecret)) {
        noted.push(async () => ((await account.allows(principal, request)) ? [] : [denial(who, request)]));
      }
    } catch (error) {
      noted.push(async () => [`${who}: no rule reads ${call.service} ${call.action}: ${error.message}`]);
    }
  });

  return {
    async denied() {
      const denials = [];
      for (const check of noted.splice(0)) denials.push(...(await check()));
      return [...new Set(denials)];
    },
  };
}

const holderOf = (account, policies, name) => ({
  arn: `arn:aws:iam::${account.config.aws.account}:role/${name}`,
  policies: policies.flatMap((policy) => account.holderOf(resourceName(account.config, policy)).policies),
});

function denial(who, { action, resource, context }) {
  const keys = context?.["dynamodb:LeadingKeys"];
  return `${who} may not ${action} on ${resource}${keys ? ` (${keys.join(", ")})` : ""}`;
}
