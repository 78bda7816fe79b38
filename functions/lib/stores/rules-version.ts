import type { Item } from "./table.ts";

/** The version of the rules of who is who, which each ledger entry and claim is stored with. */
const RULES = 2;

type Checked = { unchecked?: true; rules?: number };

export const withRules = <Data extends Checked>({ unchecked, ...data }: Data): Data =>
  ({ ...data, ...(!unchecked && { rules: RULES }) }) as Data;

/** What is stored without the version was written by release 0.2 or earlier. */
export const checkedIn = <Data extends Checked>(items: Item<Data>[]): Data[] =>
  items.map(({ data: { rules, ...data } }) => (rules ? data : { ...data, unchecked: true }) as Data);
