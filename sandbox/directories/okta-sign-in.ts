import { createPublicKey, type JsonWebKey, type KeyObject, randomUUID } from "node:crypto";
import { ASSERTION_TYPE, readToken, secondsUntil, sha256 } from "./signed-token.ts";
import { Refusal, type WebReply, type WebRequest } from "./web-server.ts";

const HOUR = 3600;
const PROOF_SECONDS = 300;

const refusal = (status: number, error: string, description: string, headers = {}): Refusal =>
  new Refusal(status, { error, error_description: description }, headers);
const withoutQuery = ({ origin, pathname }: URL): string => origin + pathname;
/** Okta compares `htu` with the decoded path, in which only `%`, a space, `"` and `#` stay escaped. */
const proofUrl = (url: URL): string =>
  withoutQuery(url)
    .split(/(%2[0235])/)
    .map((part, index) => (index % 2 === 0 ? decodeURIComponent(part) : part))
    .join("");

/** An API Services app, and the organisation's authorization server as that app meets it. */
export class OktaApp {
  clientId = "";
  /** The public keys that an admin has registered. */
  keys: JsonWebKey[] = [];
  scopes = ["okta.groups.read", "okta.users.read"];
  hasAdminRole = true;
  requiresDpop = true;
  readonly #nonce = randomUUID();
  readonly #usedIds = new Set<unknown>();
  readonly #tokens = new Map<string, { scopes: string[]; expiresAt: number; proofKey?: KeyObject }>();

  issueToken(request: WebRequest): WebReply {
    if (request.form.get("grant_type") !== "client_credentials") {
      throw refusal(400, "unsupported_grant_type", "The grant type is not supported.");
    }
    this.#checkAssertion(request);
    const proofKey = this.requiresDpop ? this.#checkTokenProof(request) : undefined;
    // Okta leaves out the scopes that the app lacks, and refuses only if none is left.
    const scopes = (request.form.get("scope") ?? "")
      .split(" ")
      .filter((scope) => this.scopes.includes(scope));
    if (scopes.length === 0)
      throw refusal(400, "consent_required", "The app has none of the requested scopes.");
    const token = randomUUID();
    this.#tokens.set(token, { scopes, proofKey, expiresAt: Date.now() + HOUR * 1000 });
    const token_type = proofKey ? "DPoP" : "Bearer";
    return {
      status: 200,
      body: { token_type, expires_in: HOUR, access_token: token, scope: scopes.join(" ") },
    };
  }

  /** Refuses an API call unless its token, and the proof that goes with it, allow this scope. */
  authorize(request: WebRequest, scope: string): void {
    const [scheme, text = ""] = (request.headers.authorization ?? "").split(" ");
    const challenge = (status: number, error: string, description: string): Refusal =>
      new Refusal(status, undefined, {
        "www-authenticate": `${scheme === "DPoP" ? scheme : "Bearer"} error="${error}", error_description="${description}"`,
      });
    const token = this.#tokens.get(text);
    if (!token || token.expiresAt <= Date.now() || scheme !== (token.proofKey ? "DPoP" : "Bearer")) {
      throw challenge(401, "invalid_token", "The access token is invalid.");
    }
    if (token.proofKey) {
      const { key, claims } = this.#checkProof(request, (why) => challenge(400, "invalid_dpop_proof", why));
      if (!key.equals(token.proofKey) || claims.ath !== sha256(text) || !claims.jti) {
        throw challenge(400, "invalid_dpop_proof", "The DPoP proof does not belong to the access token.");
      }
    }
    if (!token.scopes.includes(scope))
      throw challenge(403, "insufficient_scope", `The token lacks ${scope}.`);
  }

  #checkAssertion({ form, url }: WebRequest): void {
    const invalid = (why: string): Refusal => refusal(401, "invalid_client", `The client_assertion ${why}.`);
    const assertion =
      form.get("client_assertion_type") === ASSERTION_TYPE && readToken(form.get("client_assertion"));
    if (!assertion) throw invalid("is missing");
    const { header, claims } = assertion;
    if (claims.iss !== this.clientId || claims.sub !== this.clientId) {
      // This refusal has the form of the management API's errors, and not OAuth's.
      const errorSummary = "No app has this client_id.";
      throw new Refusal(400, { errorCode: "invalid_client", errorSummary, errorCauses: [] });
    }
    const jwk = this.keys.find(({ kid }) => kid === header.kid);
    if (!jwk) throw invalid("has a kid that is not registered");
    const key = createPublicKey({ key: jwk, format: "jwk" });
    if (header.alg === "PS256" || !assertion.isSignedBy(key)) throw invalid("has an invalid signature");
    if (claims.aud !== withoutQuery(url)) throw invalid("must have the endpoint as its audience");
    const left = secondsUntil(claims.exp);
    if (!(left > 0 && left <= HOUR)) throw invalid("must expire within the next hour");
    if (this.#isReplayed(claims.jti)) throw invalid("has already been used");
  }

  #checkTokenProof(request: WebRequest): KeyObject {
    const invalid = (why: string): Refusal => refusal(400, "invalid_dpop_proof", why);
    const { key, claims } = this.#checkProof(request, invalid);
    if (claims.nonce === this.#nonce) return key;
    throw refusal(400, "use_dpop_nonce", "The DPoP proof needs a nonce.", { "dpop-nonce": this.#nonce });
  }

  #checkProof(
    { method, url, headers }: WebRequest,
    invalid: (why: string) => Refusal,
  ): { key: KeyObject; claims: Record<string, unknown> } {
    const proof = readToken(headers.dpop);
    const jwk = proof?.header.jwk as JsonWebKey | undefined;
    if (proof?.header.typ !== "dpop+jwt" || !jwk || jwk.d) throw invalid("The DPoP proof is missing.");
    const key = createPublicKey({ key: jwk, format: "jwk" });
    const { claims } = proof;
    if (!proof.isSignedBy(key)) throw invalid("The DPoP proof has an invalid signature.");
    if (claims.htm !== method) throw invalid("The DPoP proof is for another method.");
    if (claims.htu !== proofUrl(url)) throw invalid("The DPoP proof has the wrong 'htu' claim.");
    if (!(Math.abs(secondsUntil(claims.iat)) <= PROOF_SECONDS)) throw invalid("The DPoP proof is too old.");
    if (this.#isReplayed(claims.jti)) throw invalid("The DPoP proof has already been used.");
    return { key, claims };
  }

  #isReplayed(id: unknown): boolean {
    const seen = id !== undefined && this.#usedIds.has(id);
    this.#usedIds.add(id);
    return seen;
  }
}
