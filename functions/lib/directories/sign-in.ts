import * as oauth from "oauth4webapi";
import { messageOf } from "#lib/general/error-message";
import { parseJson } from "#lib/general/json";
import type { SigningKey } from "#lib/stores/signing-keys";
import type { Send } from "./https.ts";
import { reasonOf } from "./refusal.ts";
import type { RetryPolicy } from "./retry-policy.ts";

/** How to reach a provider during one sync. */
export interface Connection {
  send: Send;
  retryPolicy: RetryPolicy;
}

/** An app that signs in with client credentials and a signed assertion. */
export interface App {
  tokenUrl: string;
  clientId: string;
  scope: string;
  algorithm: "RSASSA-PKCS1-v1_5" | "RSA-PSS";
  /** The field of the assertion's header that names the key. */
  keyField: "kid" | "x5t#S256";
  /** The keys with which to prove that the token is ours (DPoP). */
  proofKeys?: oauth.CryptoKeyPair;
}

export interface Session {
  /** The key that signed in. */
  key: SigningKey;
  get(url: URL): Promise<Response>;
}

/** The provider has heard us, and says no. */
class SignInRefused extends Error {}

/** Tries each key, newest first, so that the old one serves until the new one has been registered. */
export async function signIn(app: App, keys: SigningKey[], connection: Connection): Promise<Session> {
  let refusal: SignInRefused | undefined;
  for (const key of keys) {
    try {
      return await signInWith(app, key, connection);
    } catch (error) {
      if (!(error instanceof SignInRefused)) throw error;
      refusal = error;
    }
  }
  throw (
    refusal ?? new SignInRefused("There is no key, or its secret was deleted. `directory connect` makes one.")
  );
}

/** Okta refuses a proof whose `htu` has `%40` for `@`. It wants only these four characters escaped. */
const proofUrl = (url: string): string => decodeURIComponent(url).replace(/[% "#]/g, encodeURIComponent);

async function signInWith(app: App, key: SigningKey, { send, retryPolicy }: Connection): Promise<Session> {
  const client: oauth.Client = { client_id: app.clientId };
  // The library makes the issuer the assertion's audience, and both providers want the token's URL there.
  const server = { issuer: app.tokenUrl, token_endpoint: app.tokenUrl };
  const privateKey = await crypto.subtle.importKey(
    "jwk",
    key.privateKey,
    { name: app.algorithm, hash: "SHA-256" },
    false,
    ["sign"],
  );
  const assertion = oauth.PrivateKeyJwt(privateKey, {
    [oauth.modifyAssertion]: (header) => void Object.assign(header, { typ: "JWT", [app.keyField]: key.id }),
  });
  const proof =
    app.proofKeys &&
    oauth.DPoP(client, app.proofKeys, {
      [oauth.modifyAssertion]: (_, claims) =>
        void Object.assign(claims, { htu: proofUrl(String(claims.htu)) }),
    });

  const ask = (): Promise<oauth.TokenEndpointResponse> =>
    retryPolicy.call(async (signal) => {
      const options = { DPoP: proof, signal, [oauth.customFetch]: send };
      const { scope } = app;
      const reply = await oauth.clientCredentialsGrantRequest(server, client, assertion, { scope }, options);
      const copy = reply.clone();
      return oauth.processClientCredentialsResponse(server, client, reply).catch(async (error) => {
        if (copy.status < 400) throw error;
        const reason = reasonOf(parseJson(await copy.text()), copy.headers);
        throw new SignInRefused(`The sign-in was refused with status ${copy.status} (${reason}).`, {
          cause: error,
        });
      });
    });
  const token = await ask()
    .catch((error) => (oauth.isDPoPNonceError(error.cause) ? ask() : Promise.reject(error)))
    .catch((error) => Promise.reject(explained(error)));

  const DPoP = token.token_type === "dpop" ? proof : undefined;
  const get = (url: URL): Promise<Response> =>
    retryPolicy.call((signal) => {
      const options = { DPoP, signal, [oauth.customFetch]: send };
      const headers = new Headers({ accept: "application/json" });
      return oauth
        .protectedResourceRequest(token.access_token, "GET", url, headers, null, options)
        .catch((error) => (isChallenge(error) ? error.response : Promise.reject(error)));
    });
  return { key, get };
}

const isChallenge = (error: unknown): error is oauth.WWWAuthenticateChallengeError =>
  error instanceof oauth.WWWAuthenticateChallengeError;

function explained(error: unknown): Error {
  if (error instanceof SignInRefused) return error;
  return new Error(`The sign-in failed: ${messageOf(error).replace(/\.?$/, ".")}`);
}
