import { isIP } from "node:net";
import { connect, type TLSSocket } from "node:tls";
import type { ClusterConfig } from "#core/environment/config";
import { ElementError } from "./errors.ts";

const CONNECT_TIMEOUT = 3000;
const CERTIFICATE_CODE = /CERT|SELF_SIGNED|UNABLE_TO_(VERIFY|GET)|INVALID_(CA|PURPOSE)/;

const hex = (fingerprint: string): string => fingerprint.replace(/[: ]/g, "").toUpperCase();

/** Each connection has a handshake of its own, since a resumed session shows no certificate. */
function handshake(name: string, { endpoint, ca }: ClusterConfig, verify: boolean): Promise<TLSSocket> {
  const { hostname, port } = new URL(endpoint);
  const host = hostname.replace(/^\[|\]$/g, "");
  return new Promise((resolve, reject) => {
    const socket = connect({
      host,
      port: Number(port || 443),
      servername: isIP(host) ? undefined : host,
      ALPNProtocols: ["http/1.1"],
      ca: verify ? ca : undefined,
      rejectUnauthorized: verify,
    });
    const late = new Error(`no connection in ${CONNECT_TIMEOUT / 1000} s`);
    const timer = setTimeout(
      () => socket.destroy(Object.assign(late, { code: "ETIMEDOUT" })),
      CONNECT_TIMEOUT,
    );
    socket.on("error", (error) => reject(connectFailure(name, error, ca)));
    socket.once("close", () => clearTimeout(timer));
    socket.once("secureConnect", () => {
      clearTimeout(timer);
      resolve(socket.setNoDelay());
    });
  });
}

const fingerprintOf = (socket: TLSSocket): string => socket.getPeerCertificate().fingerprint256 ?? "";

/** Gives out a socket only once its peer is verified, so a wrong one is sent no bytes. */
export async function connectPinned(name: string, cluster: ClusterConfig): Promise<TLSSocket> {
  const pins = [cluster.fingerprint ?? []].flat();
  const socket = await handshake(name, cluster, !cluster.fingerprint);
  const seen = fingerprintOf(socket);
  if (!cluster.fingerprint || pins.map(hex).includes(hex(seen))) return socket;
  socket.destroy();
  throw new ElementError(
    "certificate",
    `${name}: the certificate's fingerprint is ${seen}, not the pinned ${pins.join(" or ")}. If it was renewed, update clusters.${name}.fingerprint.`,
  );
}

function connectFailure(name: string, error: NodeJS.ErrnoException, ca?: string): ElementError {
  if (!CERTIFICATE_CODE.test(error.code ?? "")) {
    return new ElementError(
      "unreachable",
      `${name}: unreachable (${error.message || error.code})`,
      error.code,
    );
  }
  return new ElementError("certificate", `${name}: ${distrust(`clusters.${name}`, error, ca)}`);
}

function distrust(key: string, { code, message }: NodeJS.ErrnoException, ca?: string): string {
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return `the certificate is made out to another name (${message}). Pin it with ${key}.fingerprint, or use that name in ${key}.endpoint.`;
  }
  if (code === "CERT_HAS_EXPIRED")
    return `the certificate has expired. Renew it, or pin it with ${key}.fingerprint.`;
  const advice = ca
    ? `Check that ${key}.ca holds its whole chain, or pin it with ${key}.fingerprint.`
    : `Set ${key}.fingerprint or ${key}.ca.`;
  return `the certificate is not trusted (${message}). ${advice}`;
}

/** Reads the certificate's fingerprint for a person to compare. It sends nothing. */
export async function readFingerprint(name: string, cluster: ClusterConfig): Promise<string> {
  const socket = await handshake(name, cluster, false);
  const seen = fingerprintOf(socket);
  socket.destroy();
  return seen;
}
