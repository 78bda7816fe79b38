import { randomUUID, X509Certificate } from "node:crypto";
import { ASSERTION_TYPE, readToken, secondsUntil, sha256 } from "./signed-token.ts";
import { Refusal, type WebReply, type WebRequest } from "./web-server.ts";

const HOUR = 3600;
const SKEW_SECONDS = 300;

const refusal = (status: number, error: string, code: number, text: string): Refusal =>
  new Refusal(status, {
    error,
    error_description: `AADSTS${code}: ${text}\r\nTrace ID: ${randomUUID()}`,
    error_codes: [code],
  });

/** An app registration, and Microsoft's token endpoint as that app meets it. */
export class EntraApp {
  tenantId = "";
  clientId = "";
  /** The certificates that an admin has uploaded, as PEM text. */
  certificates: string[] = [];
  /** Application permissions with admin consent. A token is issued even with none. */
  permissions = ["GroupMember.Read.All", "User.Read.All"];
  readonly #tokens = new Map<string, { permissions: string[]; expiresAt: number }>();

  issueToken(request: WebRequest, graph: string): WebReply {
    const { method, url, form } = request;
    if (method !== "POST" || url.pathname !== `/${this.tenantId}/oauth2/v2.0/token`) {
      throw refusal(400, "invalid_request", 90002, "The tenant was not found.");
    }
    if (form.get("grant_type") !== "client_credentials") {
      throw refusal(400, "unsupported_grant_type", 70003, "The grant type is not supported.");
    }
    if (form.get("client_id") !== this.clientId) {
      throw refusal(400, "unauthorized_client", 700016, "The application was not found in the tenant.");
    }
    this.#checkAssertion(request);
    if (form.get("scope") !== `${graph}/.default`) {
      throw refusal(400, "invalid_scope", 1002012, "The scope must be the resource, followed by /.default.");
    }
    const token = randomUUID();
    this.#tokens.set(token, { permissions: [...this.permissions], expiresAt: Date.now() + HOUR * 1000 });
    return { status: 200, body: { token_type: "Bearer", expires_in: HOUR - 1, access_token: token } };
  }

  /** What a call's token allows, or nothing if it has no valid one. */
  permissionsOf({ headers }: WebRequest): string[] | undefined {
    const token = this.#tokens.get(/^Bearer (.+)$/.exec(headers.authorization ?? "")?.[1] ?? "");
    return token && token.expiresAt > Date.now() ? token.permissions : undefined;
  }

  #checkAssertion({ form, url }: WebRequest): void {
    const invalid = (code: number, why: string): Refusal =>
      refusal(401, "invalid_client", code, `The client assertion ${why}.`);
    const assertion =
      form.get("client_assertion_type") === ASSERTION_TYPE && readToken(form.get("client_assertion"));
    if (!assertion) throw invalid(7000218, "is missing");
    const { header, claims } = assertion;
    const certificate = this.certificates
      .map((pem) => new X509Certificate(pem))
      .find(({ raw }) => sha256(raw) === header["x5t#S256"]);
    if (!certificate) throw invalid(700027, "names a certificate that is not registered");
    if (Date.parse(certificate.validTo) <= Date.now()) throw invalid(700027, "names an expired certificate");
    if (header.alg !== "PS256" || !assertion.isSignedBy(certificate.publicKey)) {
      throw invalid(700027, "has an invalid signature");
    }
    if (claims.iss !== this.clientId || claims.sub !== this.clientId)
      throw invalid(700021, "names another client");
    if (claims.aud !== url.origin + url.pathname) throw invalid(700023, "has another audience");
    if (!claims.jti) throw invalid(50027, "has no jti");
    if (!(secondsUntil(claims.exp) > 0 && secondsUntil(claims.nbf) <= SKEW_SECONDS)) {
      throw invalid(700024, "is not within its valid time range");
    }
  }
}
