import type * as z from "zod";
import { parseJson } from "#lib/general/json";
import { reasonOf } from "./refusal.ts";
import type { Session } from "./sign-in.ts";

/** What differs between the providers' JSON APIs. */
export interface Dialect {
  origin: string;
  /** Whether an error says that the object does not exist. A bare 404 may come from anything on the way. */
  isNotFound(body: unknown): boolean;
  /** What to do about status 403. */
  permissions: string;
  pageOf(body: unknown, headers: Headers): { items: unknown; next?: unknown };
}

class NotFound extends Error {}

/** Reads objects and whole lists from one origin. */
export class WebApi {
  readonly #session: Session;
  readonly #dialect: Dialect;

  constructor(session: Session, dialect: Dialect) {
    this.#session = session;
    this.#dialect = dialect;
  }

  /** Undefined if the provider says that there is no such object. */
  async find<Item>(path: string, schema: z.ZodType<Item>): Promise<Item | undefined> {
    const url = new URL(path, this.#dialect.origin);
    try {
      return shaped((await this.#get(url)).body, schema, url);
    } catch (error) {
      if (error instanceof NotFound) return undefined;
      throw error;
    }
  }

  /** Every page, or an error. */
  async list<Item>(path: string, schema: z.ZodType<Item>): Promise<Item[]> {
    const pages: Item[][] = [];
    const seen = new Set<string>();
    let url: URL | undefined = new URL(path, this.#dialect.origin);
    while (url) {
      if (seen.has(url.href)) throw new Error(`The pages of ${url.pathname} lead in a circle.`);
      seen.add(url.href);
      const { body, headers } = await this.#get(url);
      const { items, next } = this.#dialect.pageOf(body, headers);
      pages.push(shaped(items, schema.array(), url));
      url = next === undefined || next === null ? undefined : this.#onOrigin(String(next));
    }
    return pages.flat();
  }

  /** The token goes with every call, so a link may not lead anywhere else. */
  #onOrigin(link: string): URL {
    const { origin } = new URL(this.#dialect.origin);
    const url = URL.canParse(link) ? new URL(link) : undefined;
    if (url?.origin === origin) return url;
    throw new Error(`A link to the next page leads to ${url?.origin ?? "no address"}, not to ${origin}.`);
  }

  async #get(url: URL): Promise<{ body: unknown; headers: Headers }> {
    const response = await this.#session.get(url);
    const body = parseJson(await response.text());
    if (response.status === 200) return { body, headers: response.headers };
    const { isNotFound, permissions } = this.#dialect;
    const message = `${url.pathname} gave status ${response.status} (${reasonOf(body, response.headers)}).`;
    if (response.status === 404 && isNotFound(body)) throw new NotFound(message);
    throw new Error(response.status === 403 ? `${message} ${permissions}` : message);
  }
}

function shaped<Value>(body: unknown, schema: z.ZodType<Value>, url: URL): Value {
  const { data, error } = schema.safeParse(body);
  if (!error) return data;
  const field = error.issues[0]?.path.filter((part) => typeof part === "string").join(".");
  throw new Error(`The reply to ${url.pathname} has no usable ${field || "content"}.`);
}
