import { expect, test } from "vitest";
import * as z from "zod";
import { ocsfEvent } from "#cli/audit/ocsf";

const base = z.object({
  category_uid: z.literal(3),
  type_uid: z.int(),
  time: z.int(),
  severity_id: z.literal(1),
  metadata: z.object({
    version: z.literal("1.6.0"),
    uid: z.string(),
    product: z.object({ name: z.string() }),
  }),
  user: z.object({ name: z.string().min(1) }),
});
/** What OCSF 1.6.0 requires of the two classes. */
const schema = z
  .union([
    base.extend({ class_uid: z.literal(3001), activity_id: z.int().min(1).max(12).or(z.literal(99)) }),
    base.extend({
      class_uid: z.literal(3005),
      activity_id: z.literal([1, 2]),
      privileges: z.array(z.string()).min(1),
    }),
  ])
  .refine((event) => event.type_uid === event.class_uid * 100 + event.activity_id);

const cause = { type: "leaver", at: 1, receivedAt: 2 };
const ana = { cluster: "lisbon", username: "ana", login: "ana@example.com" };
const event = (entry) =>
  ocsfEvent({ name: "dev" }, { id: "e1", cursor: "c1", at: 3, why: "so", cause, ...entry });

test.each([
  [{ action: "created", ...ana, access: ["read"] }, 300101, undefined],
  [{ action: "removed", ...ana, before: ["read"] }, 300106, undefined],
  [{ action: "rotated", cluster: "lisbon" }, 300103, undefined],
  [{ action: "revoked", login: ana.login }, 300105, undefined],
  [
    { action: "changed", ...ana, before: ["read", "nodes"], access: ["read", "volumes"] },
    300501,
    ["volumes"],
  ],
  [{ action: "changed", ...ana, before: ["read", "nodes"], access: ["read"] }, 300502, ["nodes"]],
  [{ action: "adopted", ...ana, before: ["read"], access: ["read"] }, 300199, undefined],
  [{ action: "claimed", ...ana, access: ["read"] }, 300199, undefined],
  [{ action: "of-a-later-release" }, 300199, undefined],
])("%j is a valid event of type %i", (entry, type, privileges) => {
  const parsed = schema.parse(event(entry));
  expect([parsed.type_uid, parsed.privileges]).toEqual([type, privileges]);
});

test("an event has the entry's id and cursor, and who acted and why", () => {
  const by = { ...cause, by: "bo", caller: "arn:aws:sts::111111111111:assumed-role/ops/bo", reason: "SEC-1" };
  expect(event({ action: "removed", ...ana, cause: by })).toMatchObject({
    metadata: { uid: "e1" },
    user: { name: "ana", uid: ana.login },
    actor: { user: { name: "bo", uid: by.caller } },
    unmapped: { cursor: "c1", cluster: "lisbon", cause: { reason: "SEC-1" } },
  });
});
