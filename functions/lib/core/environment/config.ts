import * as z from "zod";
import { directoryKeys } from "./directory-keys.ts";
import { networkKeys } from "./network-keys.ts";
import { sourceKeys } from "./source-keys.ts";
import { matching, slug, text } from "./value-types.ts";

const ACCESS_TYPES = [
  "read",
  "reporting",
  "nodes",
  "drives",
  "volumes",
  "accounts",
  "clusterAdmins",
  "administrator",
  "supportAdmin",
  "write",
  "repositories",
] as const;

const fingerprint = matching(
  /^([0-9a-fA-F]{2}[: ]?){31}[0-9a-fA-F]{2}$/,
  "a SHA-256 fingerprint: 32 hex pairs",
);

const mode = z.enum(["observe", "enforce"]);

const cluster = z.strictObject({
  endpoint: matching(/^https:\/\/[^\s/@?#]+\/?$/, "https://HOST or https://HOST:PORT").describe(
    "The management address, as `https://HOST` or `https://HOST:PORT`. No two clusters may share one.",
  ),
  fingerprint: z
    .union(
      [fingerprint, z.array(fingerprint).min(1)],
      "must be a SHA-256 fingerprint in quotes, or a list of them",
    )
    .optional()
    .describe(
      "Pins the certificate by its SHA-256 fingerprint. To renew without an outage, deploy `[OLD, NEW]` first.",
    ),
  ca: text
    .optional()
    .describe(
      "A PEM file of the CAs to trust, relative to this file, in place of `fingerprint`. With neither, the public CAs are trusted.",
    ),
  mode: mode.optional().describe("Overrides the environment's `mode`."),
  retired: z.boolean().default(false).describe("Removes the managed accounts there, and their secrets."),
  timeoutSeconds: z.number().min(0.1).max(10).default(5).describe("How long to wait for a reply."),
});

const condition = z
  .strictObject({
    group: text.optional().describe("A group's name or id, in any letter case."),
    department: text.optional().describe("A department's name."),
  })
  .refine((entry) => entry.group || entry.department, "must name a group, a department or both");

const onRequest = z.strictObject({
  from: z.array(condition).min(1).describe("Who may ask. Written like when."),
  approvers: z
    .array(condition)
    .min(1)
    .optional()
    .describe("Who may approve someone else's request. Without it, asking is enough."),
  maxHours: z
    .number()
    .positive()
    .max(720)
    .default(4)
    .describe("The longest time that a request may ask for."),
});

const roleKeys = z.strictObject({
  access: z.array(z.enum(ACCESS_TYPES)).min(1).describe("Element's access types."),
  clusters: z.array(text).min(1).optional().describe("The clusters where the role applies. Default: all."),
  signIn: z
    .enum(["password", "idp", "ldap"])
    .optional()
    .describe("How people with the role sign in. `idp` is SSO. Default: `password`."),
  when: z
    .array(condition)
    .default([])
    .describe(
      "A list of conditions, of which one must match. Within a condition, all keys must match. Only a role with onRequest needs none.",
    ),
  timeBound: z
    .boolean()
    .optional()
    .describe("Members come and go, as in a just-in-time group, so the guard never holds a lapse."),
  onRequest: onRequest.optional().describe("Lets people ask for the role for a limited time."),
});

const role = roleKeys.refine(({ when, onRequest }) => when.length > 0 || onRequest, {
  path: ["when"],
  message: "needs at least one entry, unless the role has onRequest",
});

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}

const every = (minutes: number, most: number, what: string) =>
  z.strictObject({ everyMinutes: z.int().min(1).max(most).default(minutes).describe(what) }).prefault({});

/** The environment file. Once loaded, `clusters.*.ca` holds the file's PEM text, not its path. */
export const configSchema = z.strictObject({
  name: slug(20).describe(
    "Up to 20 lower-case letters, digits and hyphens. It names every resource, so changing it makes a new environment.",
  ),
  aws: z
    .strictObject({
      account: matching(/^\d{12}$/, "12 digits"),
      region: matching(/^[a-z]{2}(-[a-z]+)+-\d$/, "an AWS region, such as eu-west-1"),
    })
    .describe("Where the stack is deployed."),
  network: networkKeys
    .optional()
    .describe(
      "Private subnets that can reach the clusters. Without this, only public addresses are reachable.",
    ),
  acceptEula: z
    .literal(true, "must be true: AddClusterAdmin requires that you accept NetApp's EULA")
    .describe("Must be `true`. Element creates no administrator unless you accept NetApp's EULA."),
  mode: mode
    .optional()
    .describe(
      "With `observe`, nothing on a cluster is changed except the service account. Default: `enforce`.",
    ),
  clusters: z
    .record(slug(40), cluster)
    .describe("The clusters, by names of up to 40 lower-case letters, digits and hyphens."),
  roles: z
    .record(text, role)
    .describe(
      "The policy. A person's access is the union of their roles. Someone with no role has no account.",
    ),
  username: z
    .enum(["email", "localPart"])
    .default("email")
    .describe(
      "Names accounts after the whole login, or the part before its `@`. Element cannot rename, so a change replaces every account.",
    ),
  rotation: z
    .strictObject({
      everyDays: z.int().min(1).max(1000).default(30).describe("How often each password is rotated."),
    })
    .prefault({}),
  timeZone: text
    .refine(isTimeZone, "must be an IANA time zone, such as Europe/Lisbon")
    .default("UTC")
    .describe("The IANA zone of dates, and of times with no offset."),
  sources: z
    .record(slug(40), sourceKeys)
    .default({})
    .describe("HR systems, each with its field mapping. The name `operator` is reserved."),
  directories: directoryKeys.optional().describe("Identity providers to sync on a schedule."),
  expect: z
    .strictObject({
      everyoneIn: text
        .optional()
        .describe("The source that must know everyone with access. Its ids are the employee numbers."),
      except: z.array(text).optional().describe("Groups whose members need no record there."),
      newsWithinHours: z
        .record(text, z.number().positive())
        .optional()
        .describe("Hours for each source, such as `{ hr: 36 }`. A longer silence is a finding."),
    })
    .optional()
    .describe("What must be true of the sources. Anything else is a finding."),
  idp: z
    .strictObject({
      attribute: matching(/^[^\s=]+$/, "the name of a SAML attribute, such as email").optional(),
    })
    .optional()
    .describe("The SAML attribute that holds the login, which names an SSO account. Default: `email`."),
  ldap: z
    .strictObject({
      dn: matching(/^[^=]+=.*\{(localPart|login)\}/, "a DN with {localPart} or {login} in it").optional(),
    })
    .optional()
    .describe("A DN with `{localPart}` or `{login}` in it, for people whose DN no source gives."),
  review: z
    .strictObject({ revokeWithinHours: z.number().positive().default(4) })
    .prefault({})
    .describe("The target that the access review measures each leaver against."),
  senders: z
    .array(
      matching(
        /^arn:aws[a-z-]*:iam::\d{12}:(root|(role|user)\/[^\s*?]+)$/,
        "an IAM role, user or root ARN, with no wildcard",
      ),
    )
    .min(1)
    .optional()
    .describe(
      "The only IAM roles, users and accounts that may write to the events queue. Default: whomever IAM allows.",
    ),
  subscriptions: z
    .strictObject({
      oktaEventBus: matching(/^aws\.partner\/okta\.com\/.+$/, "aws.partner/okta.com/…")
        .optional()
        .describe("The name of an Okta partner event bus in this account and region."),
      snsTopics: z
        .array(matching(/^arn:aws[a-z-]*:sns:[a-z0-9-]+:\d{12}:[\w-]+(\.fifo)?$/, "a topic ARN"))
        .default([])
        .describe("The ARNs of topics that the events queue subscribes to."),
    })
    .prefault({}),
  sweep: every(5, 60, "How often every cluster is reconciled with the policy."),
  banner: every(15, 1440, "How often a banner that was edited on a cluster is put back."),
  guard: z
    .strictObject({
      accounts: z.int().min(0).default(3),
      percent: z.number().min(0).max(100).default(20),
      leaversPerHour: z
        .int()
        .min(1)
        .max(1000)
        .optional()
        .describe(
          "Once this many leavers or suspended people have lost accounts in an hour, further ones keep theirs until `approve`. `revoke` is never held. Default: no limit.",
        ),
    })
    .prefault({})
    .describe("Inferred removals are held when they exceed both `accounts` and `percent` on a cluster."),
  ownSecrets: z
    .strictObject({ principalTag: matching(/^[\w.:/=+@-]+$/, "a tag key").default("email") })
    .optional()
    .describe(
      "Creates the IAM policy that lets people read their own passwords. The tag holds their login; `{}` is enough.",
    ),
  alarms: z
    .strictObject({
      emails: z.array(z.email()).default([]).describe("Addresses to subscribe to the alarm topic."),
    })
    .prefault({}),
  notifications: z
    .strictObject({
      emails: z
        .array(z.email())
        .default([])
        .describe("Each address gets nothing until it confirms SNS's first e-mail."),
    })
    .optional()
    .describe(
      "Publishes each change of access, each request, and each finding that opens or closes, to an SNS topic for e-mail and one for Slack and Teams. {} makes the topics alone.",
    ),
  logRetentionDays: z
    .literal([30, 60, 90, 180, 365, 400, 731, 1096, 1827, 2557, 3653])
    .default(400)
    .describe("How long the functions' logs are kept."),
});

export type Config = z.output<typeof configSchema>;
export type Mode = z.output<typeof mode>;
export type ClusterConfig = z.output<typeof cluster>;
export type Role = z.output<typeof role>;
export type Condition = z.output<typeof condition>;
export type SourceConfig = z.output<typeof sourceKeys>;
