import * as z from "zod";

const SecretId = z.string().min(1).max(2048);
const token = z.string().min(32).max(64);
const stage = z.string().min(1).max(256);
const TAG_TEXT = /^[\p{L}\p{Z}\p{N}_.:/=+@-]*$/u;
const Tags = z.array(
  z.object({
    Key: z
      .string()
      .min(1)
      .max(128)
      .regex(TAG_TEXT)
      .refine((key) => !/^aws:/i.test(key), "must not start with aws:"),
    Value: z.string().max(256).regex(TAG_TEXT).default(""),
  }),
);
const SecretString = z
  .string()
  .min(1)
  .refine((value) => Buffer.byteLength(value) <= 65_536, "must be at most 65536 bytes");
const paging = {
  MaxResults: z.int().min(1).max(100).default(10),
  NextToken: z.string().regex(/^\d+$/).optional(),
};

function isSchedule(expression: string): boolean {
  const [, count, unit] = /^rate\((\d+) (hour|day)s?\)$/.exec(expression) ?? [];
  if (!unit) return /^cron\((\S+ ){5}\S+\)$/.test(expression);
  return unit === "hour" ? Number(count) >= 4 : Number(count) >= 1 && Number(count) <= 999;
}

const RotationRules = z
  .strictObject({
    AutomaticallyAfterDays: z.int().min(1).max(1000).optional(),
    ScheduleExpression: z
      .string()
      .refine(isSchedule, "must be cron(), or rate() of 4 hours to 999 days")
      .optional(),
    Duration: z
      .string()
      .regex(/^\d{1,2}h$/)
      .optional(),
  })
  .refine(
    (rules) => (rules.AutomaticallyAfterDays === undefined) !== (rules.ScheduleExpression === undefined),
    "must have AutomaticallyAfterDays or ScheduleExpression, and not both",
  );

const Filter = z.strictObject({
  Key: z.enum(["name", "description", "tag-key", "tag-value"]),
  Values: z
    .array(z.string().regex(/^!?[a-zA-Z0-9 :_@/+=.-]{0,512}$/))
    .min(1)
    .max(10),
});

/** Strict, so that a parameter which the stand-in would not honour is refused rather than ignored. */
export const REQUESTS = {
  CreateSecret: z.strictObject({
    Name: z.string().regex(/^[\w/+=.@-]{1,512}$/),
    ClientRequestToken: token,
    Description: z.string().max(2048).optional(),
    KmsKeyId: z.string().optional(),
    SecretString: SecretString.optional(),
    Tags: Tags.default([]),
  }),
  DescribeSecret: z.strictObject({ SecretId }),
  GetSecretValue: z.strictObject({ SecretId, VersionId: token.optional(), VersionStage: stage.optional() }),
  PutSecretValue: z.strictObject({
    SecretId,
    ClientRequestToken: token,
    SecretString,
    VersionStages: z.array(stage).min(1).max(20).default(["AWSCURRENT"]),
    RotationToken: z
      .string()
      .regex(/^[a-zA-Z0-9-]{36,256}$/)
      .optional(),
  }),
  UpdateSecretVersionStage: z.strictObject({
    SecretId,
    VersionStage: stage,
    MoveToVersionId: token.optional(),
    RemoveFromVersionId: token.optional(),
  }),
  TagResource: z.strictObject({ SecretId, Tags }),
  UntagResource: z.strictObject({ SecretId, TagKeys: z.array(z.string().min(1).max(128)) }),
  DeleteSecret: z.strictObject({
    SecretId,
    RecoveryWindowInDays: z.int().optional(),
    ForceDeleteWithoutRecovery: z.boolean().optional(),
  }),
  RestoreSecret: z.strictObject({ SecretId }),
  ListSecrets: z.strictObject({
    ...paging,
    Filters: z.array(Filter).max(10).default([]),
    IncludePlannedDeletion: z.boolean().optional(),
    SortOrder: z.enum(["asc", "desc"]).optional(),
  }),
  ListSecretVersionIds: z.strictObject({ SecretId, ...paging, IncludeDeprecated: z.boolean().optional() }),
  RotateSecret: z.strictObject({
    SecretId,
    ClientRequestToken: token,
    RotationLambdaARN: z.string().optional(),
    RotationRules: RotationRules.optional(),
    RotateImmediately: z.boolean().default(true),
  }),
  CancelRotateSecret: z.strictObject({ SecretId }),
};

export type Action = keyof typeof REQUESTS;
export type Request<A extends Action> = z.output<(typeof REQUESTS)[A]>;
