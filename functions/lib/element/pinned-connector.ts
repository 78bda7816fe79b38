import type { TLSSocket } from "node:tls";
import { buildConnector } from "undici";
import type { ClusterConfig } from "#core/environment/config";
import { ElementError } from "./errors.ts";

const CONNECT_TIMEOUT = 3000;
const CERTIFICATE_CODE = /CERT|SELF_SIGNED|UNABLE_TO_(VERIFY|GET)|INVALID_(CA|PURPOSE)/;

const hex = (fingerprint: string): string => fingerprint.replace(/[: ]/g, "").toUpperCase();

// A resumed session shows no certificate, so none is cached.
const unverified = (): buildConnector.connector =>
  buildConnector({
    rejectUnauthorized: false,
    maxCachedSessions: 0,
    allowH2: false,
    timeout: CONNECT_TIMEOUT,
  });

/** Hands undici a socket only once its peer is verified, so a wrong one is sent no bytes. */
export function pinnedConnector(name: string, { fingerprint, ca }: ClusterConfig): buildConnector.connector {
  const pins = [fingerprint ?? []].flat();
  const connect = fingerprint
    ? unverified()
    : buildConnector({ ca, rejectUnauthorized: true, allowH2: false, timeout: CONNECT_TIMEOUT });
  return (options, done) =>
    connect(options, (error, socket) => {
      if (error) return done(connectFailure(name, error, ca), null);
      const seen = (socket as TLSSocket).getPeerCertificate().fingerprint256 ?? "";
      if (!fingerprint || pins.map(hex).includes(hex(seen))) return done(null, socket);
      socket.destroy();
      const message = `${name}: the certificate's fingerprint is ${seen}, not the pinned ${pins.join(" or ")}. If it was renewed, update clusters.${name}.fingerprint.`;
      done(new ElementError("certificate", message), null);
    });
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
export function readFingerprint(name: string, cluster: ClusterConfig): Promise<string> {
  const { hostname, host, port, protocol } = new URL(cluster.endpoint);
  return new Promise((resolve, reject) =>
    unverified()({ hostname: hostname.replace(/^\[|\]$/g, ""), host, port, protocol }, (error, socket) => {
      if (error) return reject(connectFailure(name, error));
      resolve((socket as TLSSocket).getPeerCertificate().fingerprint256);
      socket.destroy();
    }),
  );
}
