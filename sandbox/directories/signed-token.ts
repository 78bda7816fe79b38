import { constants, createHash, type KeyObject, verify } from "node:crypto";
import { parseObject } from "../loopback.ts";

export const ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

const PADDINGS = new Map<unknown, object>([
  ["RS256", { padding: constants.RSA_PKCS1_PADDING }],
  ["PS256", { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 }],
  ["ES256", { dsaEncoding: "ieee-p1363" }],
]);

/** A JWT, not yet trusted. */
export interface SignedToken {
  header: Record<string, unknown>;
  claims: Record<string, unknown>;
  isSignedBy(key: KeyObject): boolean;
}

export function readToken(text: unknown): SignedToken | undefined {
  const parts = String(text).split(".");
  const [head, body, signature] = parts.map((part) => Buffer.from(part, "base64url"));
  const [header, claims] = [head && parseObject(head), body && parseObject(body)];
  if (parts.length !== 3 || !header || !claims || !signature) return undefined;
  const padding = PADDINGS.get(header.alg);
  const signed = Buffer.from(parts.slice(0, 2).join("."));
  return {
    header,
    claims,
    isSignedBy: (key) => padding !== undefined && verify("sha256", signed, { key, ...padding }, signature),
  };
}

export const sha256 = (data: string | Buffer): string =>
  createHash("sha256").update(data).digest("base64url");

/** How far ahead a claim's time is, in seconds. NaN if it is not a time. */
export const secondsUntil = (claim: unknown): number =>
  typeof claim === "number" ? claim - Date.now() / 1000 : Number.NaN;
