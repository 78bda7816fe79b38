import { Agent, fetch, type RequestInit } from "undici";
import { messageOf } from "#lib/general/error-message";
import { parseJson } from "#lib/general/json";
import { reasonOf } from "./refusal.ts";
import { TransientError } from "./retry-policy.ts";

/** `fetch`, which throws `TransientError` for whatever is worth another try. */
export type Send = (url: string, options: object) => Promise<Response>;

const DEFAULT_WAIT_MS = 5000;
const LEAST_WAIT_MS = 250;

/** Microsoft gives seconds to wait. Okta gives the time of the reset, by its own clock. */
function waitOf(headers: Headers): number {
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  const waits = [
    Number.parseFloat(headers.get("retry-after") ?? "") * 1000,
    Number.parseFloat(headers.get("x-rate-limit-reset") ?? "") * 1000 - now,
  ];
  return Math.max(LEAST_WAIT_MS, waits.find(Number.isFinite) ?? DEFAULT_WAIT_MS);
}

export function sender(caPem: string | undefined): Send {
  const dispatcher = new Agent({ connect: { ca: caPem } });
  return async (url, options) => {
    const { host } = new URL(url);
    let response: Response;
    try {
      const reply = await fetch(url, { ...(options as RequestInit), dispatcher });
      // The body is read here, so that a connection that breaks in the middle of it is tried again too.
      response = new Response((await reply.text()) || null, {
        status: reply.status,
        headers: [...reply.headers],
      });
    } catch (error) {
      throw new TransientError(`${host} did not answer: ${messageOf((error as Error).cause ?? error)}.`);
    }
    if (response.status === 429) {
      throw new TransientError(`${host} keeps refusing calls over its rate limit.`, waitOf(response.headers));
    }
    if (response.status < 500) return response;
    const wait = response.headers.has("retry-after") ? waitOf(response.headers) : undefined;
    const reason = reasonOf(parseJson(await response.text()), response.headers);
    throw new TransientError(`${host} answered with status ${response.status} (${reason}).`, wait);
  };
}
