import type { Config } from "#core/environment/config";
import { withoutDeletionPrefix } from "#core/facts/canonical";
import { normalLogin, OPERATOR, type Reading, type Statement } from "#core/facts/statement";

export type Payload = Record<string, unknown>;

/** All that reading needs from the environment file. */
export type Settings = Pick<Config, "timeZone" | "sources"> & Partial<Pick<Config, "roles" | "guard">>;

export interface Context {
  config: Settings;
  /** The message attribute. */
  source?: string;
  /** The nearest envelope's time. */
  time?: number;
  /** That time only says when the message was passed on, which does not make a stale export fresh. */
  relayed?: boolean;
  /** The message is a part of a longer roster. */
  bulk?: boolean;
  /** Hears of an unreadable field that an HR record applies without. */
  warn?(warning: string): void;
}

/** What an envelope or a batch holds, and what it says about it. */
export interface Contents extends Omit<Context, "config" | "warn"> {
  holds: unknown;
}

/** Returns nothing for a payload of another format. Throws `Unreadable` to reject the payload. */
export type Reader = (payload: Payload, context: Context) => Reading[] | Contents | undefined;

/** Its message is the reason that the operator sees. */
export class Unreadable extends Error {}

export const irrelevant = (reason: string): Reading => ({ outcome: "irrelevant", reason });
export const rejected = (reason: string): Reading => ({ outcome: "rejected", reason });

/** Takes addresses in the letter case that the source wrote. */
export function applied(statement: Statement): Reading {
  if (statement.source === OPERATOR) {
    throw new Unreadable(`The source "${OPERATOR}" is kept for revoke. Use another name.`);
  }
  if (!statement.id && !statement.login) {
    throw new Unreadable("The event does not say whom it is about. Send the person's id or email.");
  }
  return { outcome: "applied", statement: stated(Object.assign({}, statement, addressesOf(statement))) };
}

function addressesOf(statement: Statement): Partial<Statement> {
  const [statedLogin, spelling, formerLogin, mail] = [
    statement.login,
    statement.spelling,
    statement.formerLogin,
    statement.mail,
  ].map((address) => address && withoutDeletionPrefix(address, [statement.id, statement.employeeId]));
  const login = statedLogin && normalLogin(statedLogin);
  const written = spelling ?? statedLogin;
  const other = (address: string | undefined): string | undefined =>
    address && normalLogin(address) !== login ? normalLogin(address) : undefined;
  return {
    login,
    spelling: written === login ? undefined : written,
    formerLogin: other(formerLogin),
    mail: other(mail),
  };
}

/** The same object without its undefined keys. */
export function stated<T extends object>(object: T): T {
  const kept: Partial<T> = {};
  for (const key in object) if (object[key] !== undefined) kept[key] = object[key];
  return kept as T;
}

export function orRejected<T>(read: () => T): T | Reading[] {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unreadable) return [rejected(error.message)];
    throw error;
  }
}

export function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}
