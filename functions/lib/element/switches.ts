import type { Enabled, Switch } from "#core/access/sign-in";
import type { ElementClient } from "./client.ts";

/** Whether LDAP and the IdP are on. One that the cluster does not tell stays unknown, and stops no leaver. */
export async function readSwitches(client: ElementClient, switches: readonly Switch[]): Promise<Enabled> {
  const ask = (name: Switch): Promise<boolean> =>
    name === "idp" ? client.idpEnabled() : client.ldapEnabled();
  const answers = await Promise.allSettled(switches.map(async (name) => [name, await ask(name)] as const));
  return Object.fromEntries(
    answers.flatMap((answer) => (answer.status === "fulfilled" ? [answer.value] : [])),
  );
}
