import { type DirectoryName, needsKey } from "#core/environment/directory-keys";
import { stackName } from "#core/environment/names";
import { newSigningKey, publicHalf } from "#lib/directories/key-pair";
import type { Actor } from "#lib/lambda/actor";
import type { DirectoryReplies } from "#lib/lambda/directory-requests";
import { audit, causeNow } from "#lib/stores/audit";
import type { DirectoryServices } from "./sync-directory.ts";

/** Far more than anyone makes while a directory is down, and far less than a secret holds. */
const MOST_KEYS = 10;

/** Makes a key pair here, so that the private half never leaves the function and its secret. */
export async function connectDirectory(
  { config, table, keys, open, deadline }: DirectoryServices,
  source: DirectoryName,
  actor: Partial<Actor>,
): Promise<DirectoryReplies["connect"]> {
  if (!needsKey(source)) throw new Error(`${source} needs no key: the function's role signs in.`);
  const known = await keys.read(source);
  const working = await open(source, deadline).then(
    ({ keyId }) => keyId,
    () => undefined,
  );
  // If none signs in just now, any of them may be the registered one.
  const kept = known.filter(({ id }) => working === undefined || id === working).slice(1 - MOST_KEYS);
  const key = await newSigningKey(stackName(config), Date.now());
  await keys.write(source, [key, ...kept]);
  const cause = causeNow("directory connect", actor);
  await audit(table, { at: cause.at, action: "connected", why: `${source}: made the key ${key.id}`, cause });
  return { ...publicHalf(key), replaces: working };
}
