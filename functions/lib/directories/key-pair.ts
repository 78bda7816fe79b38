import { createHash, createPrivateKey, X509Certificate } from "node:crypto";
import { generate } from "selfsigned";
import { DAY } from "#lib/general/time";
import type { SigningKey } from "#lib/stores/signing-keys";

/** Entra takes a public key only inside a certificate, and refuses it once that has expired. */
const CERTIFICATE_DAYS = 730;

export async function newSigningKey(name: string, now: number): Promise<SigningKey> {
  const pair = await generate([{ name: "commonName", value: name }], {
    keySize: 2048,
    algorithm: "sha256",
    // The provider's clock may be behind ours.
    notBeforeDate: new Date(now - DAY),
    notAfterDate: new Date(now + CERTIFICATE_DAYS * DAY),
    extensions: [{ name: "keyUsage", digitalSignature: true }],
  });
  return {
    id: createHash("sha256").update(new X509Certificate(pair.cert).raw).digest("base64url"),
    certificate: pair.cert,
    privateKey: createPrivateKey(pair.private).export({ format: "jwk" }),
  };
}

/** The half that the provider is given: Okta takes the JWK, and Entra the certificate. */
export interface PublicKey {
  keyId: string;
  jwk: object;
  certificate: string;
  expiresAt: number;
}

export function publicHalf({ id, certificate }: SigningKey): PublicKey {
  const { publicKey, validTo } = new X509Certificate(certificate);
  const jwk = { ...publicKey.export({ format: "jwk" }), kid: id, alg: "RS256", use: "sig" };
  return { keyId: id, jwk, certificate, expiresAt: Date.parse(validTo) };
}
