import { describe, expect, test } from "vitest";
import { admin, joiner } from "../support/events.ts";
import { fault } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const isWrite = ({ caller, action }) => caller === "rotate" && /^(Put|Update|Delete|Modify)/.test(action);

describe.each([
  ["a person", admin()],
  ["the service account", { email: undefined }],
])("the rotation of %s", (_, person) => {
  const rotate = async () => {
    await stack.stores.secrets.rotate({ cluster: "lisbon", username: person.email });
    await stack.idle();
  };

  test.each(["crash-before", "crash-after", "lose-reply"])(
    "survives a %s at each of its writes",
    async (verdict) => {
      if (person.email) await stack.send(joiner(person, 2));
      await rotate();
      const writes = stack.calls.filter(isWrite).map(({ action }) => action);
      expect(writes).toEqual(
        expect.arrayContaining(["PutSecretValue", "ModifyClusterAdmin", "UpdateSecretVersionStage"]),
      );

      for (const [index, write] of writes.entries()) {
        const before = stack.password(person);
        let seen = 0;
        const remove = stack.intercept(fault((call) => isWrite(call) && seen++ === index, verdict));
        await rotate();
        remove();
        const outcome = {
          crashed: seen > index,
          logsIn: stack.logsIn(person),
          changed: stack.password(person) !== before,
        };
        expect(outcome, `write ${index}: ${write}`).toEqual({ crashed: true, logsIn: true, changed: true });
      }
    },
  );
});
