import * as z from "zod";
import type { Fact, SourceRecord } from "#core/facts/facts";
import type { GroupDeletion } from "#core/facts/statement";

const text = z.string();
const time = z.number();
const group = z.object({ id: text.optional(), name: text.optional() });
const expiresAt = time.optional();

const timing = z.object({
  kind: text,
  at: time,
  receivedAt: time,
  scheduled: z.object({ type: text, date: time }).optional(),
  eventId: text.optional(),
});

/** What each kind of fact must have. One of another kind is from a later release, and only needs its times. */
const FACT_KEYS: Partial<Record<Fact["kind"], z.ZodRawShape>> = {
  login: { login: text, spelling: text.optional() },
  address: { address: text },
  number: { number: text },
  dn: { dn: text },
  name: { name: text },
  department: { department: text.nullable(), expiresAt },
  groups: { groups: z.array(group), expiresAt },
  membership: { group, member: z.boolean(), expiresAt },
  status: {
    status: z.enum(["active", "left", "suspended", "resumed", "restored"]).optional(),
    startAt: time.nullish(),
    endAt: time.nullish(),
  },
  "bad-row": { reason: text },
  schedule: { type: text, date: time.nullable() },
  revoke: { revoked: z.boolean(), records: z.array(text).optional() },
  link: { linked: z.boolean(), login: text, person: text },
};

const FACT_SCHEMAS = new Map<unknown, z.ZodType>(
  Object.entries(FACT_KEYS).map(([kind, keys]) => [kind, timing.extend(keys)]),
);

const factSchema = z.custom<Fact>().superRefine((fact, context) => {
  const [issue] = (FACT_SCHEMAS.get(fact?.kind) ?? timing).safeParse(fact).error?.issues ?? [];
  if (issue) context.addIssue({ code: "custom", path: issue.path, message: issue.message });
});

export const recordSchema: z.ZodType<SourceRecord> = z.object({
  source: text,
  id: text.optional(),
  login: text.optional(),
  facts: z.array(factSchema),
});

export const groupDeletionSchema: z.ZodType<GroupDeletion> = z.object({
  source: text,
  group: group.extend({ id: text }),
  time: time.optional(),
});
