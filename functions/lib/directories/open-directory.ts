import type { Config } from "#core/environment/config";
import type { DirectoryName } from "#core/environment/directory-keys";
import type { SigningKeys } from "#lib/stores/signing-keys";
import type { Directory } from "./directory.ts";
import { openEntra } from "./entra.ts";
import { sender } from "./https.ts";
import { IdentityCenter } from "./identity-center.ts";
import { openOkta } from "./okta.ts";
import { RetryPolicy } from "./retry-policy.ts";

/** Signs in. No call of the client begins after the deadline. */
export type OpenDirectory = (source: DirectoryName, deadline: number) => Promise<Directory>;

export function directoryOpener({ name, directories }: Config, keys: SigningKeys): OpenDirectory {
  const { okta, entra, identityCenter, caPem } = directories ?? {};
  const send = sender(caPem);
  return async (source, deadline) => {
    const connection = { send, retryPolicy: new RetryPolicy(deadline) };
    if (source === "okta" && okta) return openOkta(okta, await keys.read(source), connection);
    if (source === "entra" && entra) return openEntra(entra, await keys.read(source), connection);
    if (source === "identity-center" && identityCenter)
      return new IdentityCenter(identityCenter, connection.retryPolicy);
    throw new Error(`${name} has no directory ${source}.`);
  };
}
