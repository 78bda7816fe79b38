import * as z from "zod";
import { Refusal } from "#core/access/requests";
import { digest } from "#core/environment/names";
import { mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { HOUR } from "#lib/general/time";
import { log, warnOfItem } from "#lib/lambda/runtime";
import { REQUESTS } from "#lib/stores/access-requests";
import { type Answered, messageSchema, type Reply } from "#lib/stores/mailbox";
import type { Item, Key, Table } from "#lib/stores/table";
import { announce, type RequestStores } from "./announce.ts";
import { answer } from "./answer.ts";

type Stores = RequestStores & { mailbox: Table };

const answeredSchema = z.object({ reply: z.object({}), at: z.number() });

export async function readMessageAt(stores: Stores, key: Key): Promise<void> {
  const item = await stores.mailbox.skipping(() => undefined).get(key);
  if (item && !answeredSchema.safeParse(item.data).success) await reply(stores, item);
}

async function reply(stores: Stores, item: Item<unknown>): Promise<void> {
  const answered: Answered = { reply: await replyTo(stores, item), at: Date.now() };
  // The sender may have written again in the meantime, and that message has not been read.
  await stores.mailbox.put(item, answered, item.rev || undefined);
}

async function replyTo(stores: Stores, { pk, sk, data }: Item<unknown>): Promise<Reply> {
  const { data: message, error } = messageSchema.safeParse(data);
  try {
    if (error) throw new Refusal(`The message is not valid: ${z.prettifyError(error)}`);
    return await answer(stores, pk, message, digest(`${pk}\n${sk}`));
  } catch (failure) {
    if (!(failure instanceof Refusal)) throw failure;
    log.warn("refused", { login: pk, action: message?.action, reason: failure.message });
    return { refused: failure.message };
  }
}

/** On a schedule: reads the messages whose senders never called, records the ends that fell due, and tidies. */
export async function catchUp(stores: Stores): Promise<void> {
  const { mailbox, table } = stores;
  const errors: string[] = [];
  const attempt = (part: Promise<unknown>): Promise<unknown> =>
    part.catch((error) => errors.push(messageOf(error)));

  const stored = await REQUESTS.list(table.skipping(warnOfItem));
  await mapLimited(stored, 4, ({ sk, data }) => attempt(announce(stores, sk, data)));

  const junk: Key[] = [];
  for await (const { items } of mailbox.skipping((item) => junk.push(item)).scan("")) {
    await mapLimited(items, 4, async (item) => {
      const answered = answeredSchema.safeParse(item.data).data;
      if (!answered) await attempt(reply(stores, item));
      else if (Math.abs(Date.now() - answered.at) > HOUR)
        await attempt(mailbox.delete(item, item.rev || undefined));
    });
  }
  await mapLimited(junk, 4, (key) => attempt(mailbox.delete(key)));
  if (errors.length === 0) return;
  // A requester can invoke this too, and would read the error.
  log.error("requests could not be brought up to date", { errors: errors.slice(0, 20) });
  throw new Error("Some requests could not be brought up to date. The function's log has the causes.");
}
