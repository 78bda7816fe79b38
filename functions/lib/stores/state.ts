import type { Key, Table } from "./table.ts";

interface States {
  /** The policy for which everyone has been read, or is being read up to `cursor`. */
  policy: { digest?: string; cursor?: Key };
  /** Every record has been checked against its files, or is being checked up to `cursor`. */
  filing: { cursor?: Key; heard: [source: string, at: number][] };
  sweep: { at: number; errors: string[] };
}

export async function readState<Name extends keyof States>(
  table: Table,
  name: Name,
): Promise<States[Name] | undefined> {
  return (await table.get<States[Name]>({ pk: "state", sk: name }))?.data;
}

export async function writeState<Name extends keyof States>(
  table: Table,
  name: Name,
  state: States[Name],
): Promise<void> {
  await table.put({ pk: "state", sk: name }, state);
}
