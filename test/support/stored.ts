import { randomUUID } from "node:crypto";
import { DynamoDBClient, PutItemCommand } from "@aws-sdk/client-dynamodb";

/** Puts a frozen sample's items, secrets and accounts into the sandbox. */
export async function restore(stack, { items, secrets, admins, rejected = [] }) {
  const table = new DynamoDBClient(stack.sandbox.aws);
  for (const Item of items) {
    await table.send(new PutItemCommand({ TableName: "element-access-test-people", Item }));
  }
  await stack.stores.queues.send("rejected", rejected);
  for (const secret of secrets)
    stack.sandbox.secrets.call("CreateSecret", { ClientRequestToken: randomUUID(), ...secret });
  for (const admin of admins) {
    const add = () => stack.lisbon.add({ ...admin, password: stack.password({ email: admin.username }) });
    // The ledger has each account's ID, which the cluster gives out in turn.
    while (add() < admin.clusterAdminID) stack.lisbon.remove(admin.username);
  }
}
