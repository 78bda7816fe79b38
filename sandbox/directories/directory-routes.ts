import * as z from "zod";
import { DIRECTORY_FAULTS, type StandIn, userSchema } from "./stand-in.ts";

type Reply = [status: number, body: object];

const isUnique = (values: string[]): boolean => new Set(values).size === values.length;
const usersSchema = z.object({
  users: z
    .array(userSchema)
    .refine((users) => isUnique(users.map(({ id }) => id)), "Two users have one id")
    .refine((users) => isUnique(users.map(({ login }) => login.toLowerCase())), "Two users have one login"),
});

/** `PUT /directories/NAME` */
export function putUsers(standIn: StandIn, body: unknown): Reply {
  const { data, error } = usersSchema.safeParse(body);
  if (error) {
    const [problem] = z.prettifyError(error).split(/^(?=✖)/m);
    return [400, { error: `Send {"users": [{"id": ID, "login": LOGIN}]}. ${problem?.replace(/\s+/g, " ")}` }];
  }
  standIn.setUsers(data.users);
  return [200, { users: data.users.length }];
}

/** `PUT /directories/NAME/fault` */
export async function putFault(standIn: StandIn, body?: Record<string, unknown>): Promise<Reply> {
  const mode = DIRECTORY_FAULTS.find((fault) => fault === body?.mode);
  if (!mode)
    return [400, { error: `Send {"mode": MODE}, where MODE is one of ${DIRECTORY_FAULTS.join(", ")}.` }];
  await standIn.setFault(mode);
  return [200, { mode }];
}
