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
    "The cluster's management address.",
  ),
  fingerprint: z
    .union(
      [fingerprint, z.array(fingerprint).min(1)],
      "must be a SHA-256 fingerprint in quotes, or a list of them",
    )
    .optional()
    .describe("Pins the cluster's certificate. During a renewal, list the old and the new one."),
  ca: text.optional().describe("A PEM file of the CAs to trust, relative to this file."),
  mode: mode.optional().describe("Default: the environment's mode."),
  retired: z.boolean().default(false).describe("Removes our accounts there, and their secrets."),
  timeoutSeconds: z.number().min(0.1).max(10).default(5).describe("How long to wait for a reply."),
});

const condition = z
  .strictObject({
    group: text.optional().describe("A group's name or id, in any letter case."),
    department: text.optional(),
  })
  .refine((entry) => entry.group || entry.department, "must name a group, a department or both");

const role = z.strictObject({
  access: z.array(z.enum(ACCESS_TYPES)).min(1),
  clusters: z.array(text).min(1).optional().describe("Default: all."),
  signIn: z
    .enum(["password", "idp", "ldap"])
    .optional()
    .describe("How its holders sign in. Default: password."),
  when: z.array(condition).min(1).describe("Any entry may match; all keys within an entry must."),
});

function isTimeZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}

const every = (minutes: number, most: number) =>
  z.strictObject({ everyMinutes: z.int().min(1).max(most).default(minutes) }).prefault({});

/** The environment file. Once loaded, `clusters.*.ca` holds the file's PEM text, not its path. */
export const configSchema = z.strictObject({
  name: slug(20).describe("Part of every resource's name. Changing it makes a new environment."),
  aws: z.strictObject({
    account: matching(/^\d{12}$/, "12 digits"),
    region: matching(/^[a-z]{2}(-[a-z]+)+-\d$/, "an AWS region, such as eu-west-1"),
  }),
  network: networkKeys.optional().describe("Subnets that can reach the clusters."),
  acceptEula: z.literal(true, "must be true: AddClusterAdmin requires that you accept NetApp's EULA"),
  mode: mode
    .optional()
    .describe("With observe, only the service account is changed on a cluster. Default: enforce."),
  clusters: z.record(slug(40), cluster).describe("The clusters, by a name of your choice."),
  roles: z.record(text, role).describe("Who gets what. A person's access is the union of their roles."),
  username: z.enum(["email", "localPart"]).default("email").describe("How a login becomes a username."),
  rotation: z.strictObject({ everyDays: z.int().min(1).max(1000).default(30) }).prefault({}),
  timeZone: text
    .refine(isTimeZone, "must be an IANA time zone, such as Europe/Lisbon")
    .default("UTC")
    .describe("A start date begins, and an end date ends, in this zone."),
  sources: z.record(slug(40), sourceKeys).default({}).describe("HR systems, each with its field mapping."),
  directories: directoryKeys.optional().describe("Identity providers to read on a schedule."),
  expect: z
    .strictObject({
      everyoneIn: text
        .optional()
        .describe("The source that knows every holder. Its ids are the employee numbers."),
      except: z.array(text).optional().describe("Groups whose members need no record there."),
      newsWithinHours: z
        .record(text, z.number().positive())
        .optional()
        .describe("A source that is silent for longer is a finding."),
    })
    .optional()
    .describe("What must be true of the sources. Anything else is a finding."),
  idp: z
    .strictObject({
      attribute: matching(/^[^\s=]+$/, "the name of a SAML attribute, such as email").optional(),
    })
    .optional()
    .describe("How an IdP entry is named. Default: email=LOGIN."),
  ldap: z
    .strictObject({
      dn: matching(/^[^=]+=.*\{(localPart|login)\}/, "a DN with {localPart} or {login} in it").optional(),
    })
    .optional()
    .describe("How an LDAP entry is named when no source gives the person's DN."),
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
    .describe("The only principals that may write to the events queue."),
  subscriptions: z
    .strictObject({
      oktaEventBus: matching(/^aws\.partner\/okta\.com\/.+$/, "aws.partner/okta.com/…").optional(),
      snsTopics: z
        .array(matching(/^arn:aws[a-z-]*:sns:[a-z0-9-]+:\d{12}:[\w-]+(\.fifo)?$/, "a topic ARN"))
        .default([]),
    })
    .prefault({}),
  sweep: every(5, 60),
  banner: every(15, 1440),
  guard: z
    .strictObject({ accounts: z.int().min(0).default(3), percent: z.number().min(0).max(100).default(20) })
    .prefault({})
    .describe("Inferred removals are held when they exceed both numbers on a cluster."),
  ownSecrets: z
    .strictObject({ principalTag: matching(/^[\w.:/=+@-]+$/, "a tag key").default("email") })
    .optional()
    .describe("Creates the policy that lets each person read their own secrets."),
  alarms: z.strictObject({ emails: z.array(z.email()).default([]) }).prefault({}),
  logRetentionDays: z.literal([30, 60, 90, 180, 365, 400, 731, 1096, 1827, 2557, 3653]).default(400),
});

export type Config = z.output<typeof configSchema>;
export type Mode = z.output<typeof mode>;
export type ClusterConfig = z.output<typeof cluster>;
export type Condition = z.output<typeof condition>;
export type SourceConfig = z.output<typeof sourceKeys>;
