import { type Fact, ofKind, recordKey } from "#core/facts/facts";
import { normalLogin } from "#core/facts/statement";
import { groupBy, preferring, unique } from "#lib/general/collections";
import { isDirectory } from "./directories.ts";
import type { Linked } from "./linked.ts";
import type { Address, Person, SourceView } from "./person.ts";
import { isPresent } from "./spans.ts";

/** The newest login names the account, but a source that missed a rename does not undo it. */
export function namingOf({
  records,
  byLogin,
  namedBy,
}: Linked): Pick<Person, "login" | "logins" | "since" | "holdsLogin"> {
  const logins = unique([...records.flatMap((record) => record.spans), ...byLogin].map(({ login }) => login));
  const spans = namedBy.flatMap((record) => record.spans);
  const givenUp = spans.filter((span) => !isPresent(span)).map(({ login }) => login);
  const [newest] = preferring(spans.filter(isPresent), [
    ({ login }) => !givenUp.includes(login),
    ({ from }) => from,
  ]);
  if (!newest) {
    const [first] = byLogin;
    return { login: first?.login ?? logins[0], logins, since: first?.fact.at ?? 0, holdsLogin: true };
  }
  const same = spans.filter(({ login }) => login === newest.login);
  return {
    login: newest.login,
    logins,
    since: Math.min(...same.map(({ from }) => from)),
    holdsLogin: same.some(({ record }) => !record.replaced),
  };
}

const oldestFirst = (views: SourceView[]): Fact[] =>
  views.flatMap((view) => view.facts).sort((a, b) => a.at - b.at);

/** The directory's latest letter case, or else the first that was stated. */
export function spellingOf(login: string | undefined, sources: SourceView[]): string | undefined {
  const stated = (views: SourceView[]) =>
    ofKind(oldestFirst(views), "login").filter((fact) => fact.login === login);
  const fact = stated(sources.filter(isDirectory)).at(-1) ?? stated(sources)[0];
  return fact?.spelling ?? login;
}

export const dnOf = (sources: SourceView[]): string | undefined =>
  ofKind(oldestFirst(sources), "dn").at(-1)?.dn;

export function addressesOf({ records, byLogin }: Linked, sources: SourceView[]): Address[] {
  const spans = records.flatMap(({ source, spans }) =>
    spans.map(
      ({ login, began, until }): Address => ({ address: login, kind: "login", source, from: began, until }),
    ),
  );
  // Where a record has the login too, its span says when.
  const withoutId = [...groupBy(byLogin, recordKey).values()]
    .flatMap((facts) => facts.slice(0, 1))
    .filter(({ login }) => !spans.some(({ address }) => address === login))
    .map(
      ({ source, login, fact }): Address => ({
        address: login,
        kind: "login",
        source,
        from: fact.at,
        until: Infinity,
      }),
    );
  const logins = [...spans, ...withoutId];
  // A stored login may be untidy, such as one with a display name.
  const tidied = logins
    .filter(({ address }) => normalLogin(address) !== address)
    .map((one): Address => ({ ...one, address: normalLogin(one.address), kind: "mailbox" }));
  return [...logins, ...tidied, ...sources.flatMap(otherAddresses)];
}

function otherAddresses({ source, facts }: SourceView): Address[] {
  const stated = ofKind(facts, "address");
  const former = stated
    .filter((fact) => fact.former)
    .map(({ address, at }): Address => ({ address, kind: "login", source, from: 0, until: at }));
  const changes = stated
    .filter((fact) => !fact.former)
    .filter(({ address }, n, all) => address !== all[n - 1]?.address);
  const mailboxes = changes.map(
    ({ address, at }, n): Address => ({
      address,
      kind: "mailbox",
      source,
      from: at,
      until: changes[n + 1]?.at ?? Infinity,
    }),
  );
  return [...former, ...mailboxes];
}
