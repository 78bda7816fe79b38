import * as oauth from "oauth4webapi";
import { messageOf } from "#lib/general/error-message";
import { readCaption } from "#lib/sources/values";
import type { SigningKey } from "#lib/stores/signing-keys";
import type { Send } from "./https.ts";
import type { Patience } from "./patience.ts";

/** How to reach a provider during one read. */
export interface Line {
  send: Send;
  patience: Patience;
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
  keyId: string;
  get(url: URL): Promise<Response>;
}

/** The provider has heard us, and says no. */
export class Refused extends Error {}

/** Tries each key, newest first, so that the old one serves until the new one has been registered. */
export async function signIn(app: App, keys: SigningKey[], line: Line): Promise<Session> {
  let refusal: Refused | undefined;
  for (const key of keys) {
    try {
      return await signInWith(app, key, line);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      refusal = error;
    }
  }
  throw refusal ?? new Refused("There is no key yet. `directory connect` makes one.");
}

async function signInWith(app: App, key: SigningKey, { send, patience }: Line): Promise<Session> {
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
  const proof = app.proofKeys && oauth.DPoP(client, app.proofKeys);

  const ask = (): Promise<oauth.TokenEndpointResponse> =>
    patience.call(async (signal) => {
      const options = { DPoP: proof, signal, [oauth.customFetch]: send };
      const { scope } = app;
      const reply = await oauth.clientCredentialsGrantRequest(server, client, assertion, { scope }, options);
      return oauth.processClientCredentialsResponse(server, client, reply);
    });
  const token = await ask()
    .catch((error) => (oauth.isDPoPNonceError(error) ? ask() : Promise.reject(error)))
    .catch((error) => Promise.reject(explained(error)));

  const DPoP = token.token_type === "dpop" ? proof : undefined;
  const get = (url: URL): Promise<Response> =>
    patience.call((signal) => {
      const options = { DPoP, signal, [oauth.customFetch]: send };
      const headers = new Headers({ accept: "application/json" });
      return oauth
        .protectedResourceRequest(token.access_token, "GET", url, headers, null, options)
        .catch((error) => (isChallenge(error) ? error.response : Promise.reject(error)));
    });
  return { keyId: key.id, get };
}

const isChallenge = (error: unknown): error is oauth.WWWAuthenticateChallengeError =>
  error instanceof oauth.WWWAuthenticateChallengeError;

function explained(error: unknown): Error {
  if (error instanceof oauth.ResponseBodyError) {
    const said = readCaption(error.error_description?.split(/\r?\n/)[0]) ?? "no reason given";
    return new Refused(`The sign-in was refused (${readCaption(error.error)}): ${said.replace(/\.?$/, ".")}`);
  }
  if (isChallenge(error)) return new Refused(`The sign-in was refused with status ${error.status}.`);
  return new Error(`The sign-in failed: ${messageOf(error).replace(/\.?$/, ".")}`);
}
