import * as z from "zod";
import { DIRECTORY_NAMES } from "#core/environment/directory-keys";
import type { Reading, Statement } from "#core/facts/statement";
import { forSqs } from "#lib/general/json";
import { LIMITS } from "../limits.ts";
import { OptionalFields } from "../optional-fields.ts";
import { orRejected, type Reader, stated, Unreadable } from "../reader.ts";
import {
  quote,
  readCaption,
  readDn,
  readEmployeeId,
  readGroup,
  readLogin,
  readLostGroup,
  readOtherAddress,
  readText,
} from "../values.ts";

const TYPE = "element-access.read";
const VERSION = 1;

/** The `type` of every statement that a read makes. */
export const READ = "directory read";

const text = z.string().optional();
const statementSchema = z.object({
  source: z.enum(DIRECTORY_NAMES),
  id: z.string(),
  time: z.number(),
  eventId: text,
  login: text,
  spelling: text,
  mail: text,
  employeeId: text,
  dn: text,
  name: text,
  status: z.enum(["active", "suspended", "left"]).optional(),
  membership: z
    .object({
      id: text,
      name: text,
      member: z.boolean(),
      inferred: z.enum(["missing", "emptied", "unsynced"]).optional(),
      added: z.literal(true).optional(),
    })
    .optional(),
  absent: z.literal(true).optional(),
});
const messageSchema = z.object({ statements: z.array(statementSchema).max(LIMITS.entries) });

/** What the directory function sends about one user. In one message, the statements take effect together. */
export const directoryMessage = (statements: Statement[]): string =>
  forSqs(JSON.stringify({ type: TYPE, version: VERSION, statements }));

export const readDirectoryRead: Reader = (payload) => {
  if (payload.type !== TYPE) return undefined;
  if (payload.version !== VERSION) {
    throw new Unreadable(`${TYPE} has version ${quote(payload.version)}. Deploy the release that sent it.`);
  }
  const { data, error } = messageSchema.safeParse(payload);
  if (error) {
    const place = error.issues[0]?.path.join(".");
    throw new Unreadable(`${TYPE} has no usable ${place}. Only the directory function should send it.`);
  }
  return data.statements.flatMap((said) => orRejected(() => readStatement(said)));
};

function readStatement({ membership, ...said }: z.infer<typeof statementSchema>): Reading[] {
  const optional = new OptionalFields();
  const groupOf = membership?.member ? readGroup : readLostGroup;
  return optional.conclude({
    ...said,
    type: READ,
    read: true,
    id: readText(said.id, "id"),
    eventId: readCaption(said.eventId),
    login: optional.read(() => readLogin(said.login, "login")),
    spelling: readOtherAddress(said.spelling),
    mail: readOtherAddress(said.mail),
    employeeId: readEmployeeId(said.employeeId),
    dn: optional.read(() => readDn(said.dn, "dn")),
    name: readCaption(said.name),
    membership: membership && {
      ...groupOf(membership.id, membership.name, "The group"),
      ...stated({ member: membership.member, inferred: membership.inferred, added: membership.added }),
    },
  });
}
