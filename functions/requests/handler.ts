import { config, lambda } from "#lib/lambda/runtime";
import { openMailbox } from "#lib/stores/mailbox";
import { openQueues, openTable } from "#lib/stores/stores";
import { catchUp, readMessageAt } from "./read-mailbox.ts";

const stores = { table: openTable(config), queues: openQueues(config), mailbox: openMailbox(config) };

/** Any requester may invoke this, so the event only says where to look, and the result says nothing. */
export const handler = lambda(async (event: { pk?: unknown; sk?: unknown } | null): Promise<null> => {
  const { pk, sk } = event ?? {};
  if (typeof pk === "string" && typeof sk === "string") await readMessageAt(stores, { pk, sk });
  else await catchUp(stores);
  return null;
});
