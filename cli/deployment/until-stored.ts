import { setTimeout as pause } from "node:timers/promises";
import { recordKey } from "#core/facts/facts";
import { loadPeople } from "#lib/flows/load-people";
import type { ReadReport } from "#lib/lambda/directory-requests";
import type { Deployment } from "./deployment.ts";

/** Waits until intake has stored what these reads sent, so that the next command sees it. False after a minute. */
export async function untilStored({ config, stores }: Deployment, reports: ReadReport[]): Promise<boolean> {
  const deadline = Date.now() + 60_000;
  let pending = reports.flatMap(({ source, at, statements }) =>
    statements.map(({ id }) => ({ source, at, key: recordKey({ source, id }) })),
  );
  for (let wait = 50; pending.length > 0 && Date.now() < deadline; wait = Math.min(2 * wait, 2000)) {
    await pause(wait);
    const people = await loadPeople(
      stores.table,
      config,
      { records: pending.map(({ key }) => key) },
      Date.now(),
    );
    pending = pending.filter(({ source, at, key }) => {
      const view = people.byRecord(key)?.sources.find((one) => one.source === source);
      return !view?.facts.some(({ receivedAt }) => receivedAt >= at);
    });
  }
  return pending.length === 0;
}
