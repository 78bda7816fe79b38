import type { Admin } from "#core/access/account";
import { sameName } from "#core/access/account-names";
import { type Switch, switchesNeeded } from "#core/access/sign-in";
import type { Config } from "#core/environment/config";
import { failedWith } from "#lib/element/errors";
import { ensureHolds } from "./account-checks.ts";
import type { Check } from "./assumption.ts";
import { ensure, NotTried } from "./ensure.ts";
import { ACCESS, ATTRIBUTES, refused, type Trial } from "./trial.ts";

const onOrOff = (enabled: boolean): string => (enabled ? "on" : "off");

/** One way of signing in without a password. */
interface Way {
  id: Switch;
  label: string;
  authMethod: string;
  /** It has capitals, to show whether the cluster keeps them. */
  username(trial: Trial): string;
  /** Whether the cluster lists an entry under a name by which we would find it again. */
  isListedAs(sent: string, listed: string): boolean;
  add(trial: Trial, username: string): Promise<number | undefined>;
}

const newAdmin = ({ config }: Trial, username: string) => ({
  username,
  access: ACCESS,
  attributes: ATTRIBUTES,
  acceptEula: config.acceptEula,
});

const LDAP: Way = {
  id: "ldap",
  label: "LDAP",
  authMethod: "Ldap",
  username: ({ prefix }) => `CN=${prefix},OU=Nobody,DC=example,DC=com`,
  isListedAs: sameName,
  async add(trial, username) {
    if (!(await trial.client.ldapEnabled())) throw new NotTried("LDAP is off");
    return trial.client.addLdapAdmin(newAdmin(trial, username)).catch((error) => {
      if (!failedWith(error, "refused") || !error.code?.startsWith("xLDAP")) throw error;
      throw new NotTried(`the cluster looks the throwaway's DN up in LDAP, and says ${error.code}`);
    });
  },
};

const IDP: Way = {
  id: "idp",
  label: "IdP",
  authMethod: "Idp",
  username: ({ prefix }) => `email=${prefix}@Example.com`,
  isListedAs: (sent, listed) => sent === listed,
  add: (trial, username) =>
    trial.client.addIdpAdmin(newAdmin(trial, username)).catch(async (error) => {
      if (!failedWith(error, "refused") || (await trial.client.idpEnabled())) throw error;
      throw new NotTried(`the IdP is off, and the cluster says ${error.code}`);
    }),
};

async function findEntry(trial: Trial, way: Way): Promise<Admin | undefined> {
  const { prefix, client } = trial;
  const part = way.id === "idp" ? `${prefix}@` : `${prefix},`;
  // The throwaway account's own name starts with the prefix. An entry's has an attribute in front.
  return (await client.listAdmins()).find(({ username }) => username.toLowerCase().indexOf(part) > 0);
}

async function requireEntry(trial: Trial, way: Way): Promise<Admin> {
  const entry = await findEntry(trial, way);
  if (!entry) throw new NotTried(`it needs the throwaway ${way.label} account`);
  return entry;
}

/** An entry's life. Nobody can log in through it, since nobody has its random name. */
const entryChecks = (way: Way, kind: Check["kind"]): Check[] => [
  {
    id: `${way.id}-add`,
    about: `An ${way.label} account is listed as it was added`,
    kind,
    async run(trial) {
      const sent = way.username(trial);
      const id = await way.add(trial, sent);
      const entry = await findEntry(trial, way);
      ensure(entry, "it is not listed");
      ensure(way.isListedAs(sent, entry.username), `${sent} is listed as ${entry.username}`);
      ensure(entry.authMethod === way.authMethod, `its authMethod is ${entry.authMethod}`);
      ensure(id === undefined || id === entry.clusterAdminID, `it is not listed with the ID ${id}`);
      ensureHolds(entry, ACCESS, ATTRIBUTES);
      const spelling = entry.username === sent ? "" : `, and it is listed as ${entry.username}`;
      return `the reply has ${id === undefined ? "no" : "its"} ID${spelling}`;
    },
  },
  {
    id: `${way.id}-duplicate`,
    about: `An ${way.label} account cannot be added twice`,
    kind,
    async run(trial) {
      await requireEntry(trial, way);
      return refused(way.add(trial, way.username(trial)));
    },
  },
  {
    id: `${way.id}-modify`,
    about: `An ${way.label} account's access and attributes can change`,
    kind,
    async run(trial) {
      const { clusterAdminID } = await requireEntry(trial, way);
      const change = { access: ["read"], attributes: { ...ATTRIBUTES, other: 1 } };
      await trial.client.modifyAdmin(clusterAdminID, change);
      ensureHolds(await requireEntry(trial, way), change.access, change.attributes);
    },
  },
  {
    id: `${way.id}-remove`,
    about: `An ${way.label} account can be logged out and removed`,
    kind,
    async run(trial) {
      const { clusterAdminID } = await requireEntry(trial, way);
      await trial.client.endSessions(clusterAdminID);
      await trial.client.removeAdmin(clusterAdminID);
      ensure(!(await findEntry(trial, way)), "it is still listed");
    },
  },
];

/** What a role with `signIn` relies on is vital only where there is such a role. */
export function signInChecks(config: Config, cluster: string): Check[] {
  const needed = switchesNeeded(config, cluster);
  const kindFor = ({ id }: Way): Check["kind"] => (needed.includes(id) ? "vital" : "minor");
  return [
    {
      id: "ldap-state",
      about: "The cluster says whether LDAP is on",
      kind: kindFor(LDAP),
      run: async ({ client }) => onOrOff(await client.ldapEnabled()),
    },
    {
      id: "idp-state",
      about: "The cluster says whether the IdP is on",
      kind: kindFor(IDP),
      run: async ({ client }) => onOrOff(await client.idpEnabled()),
    },
    ...entryChecks(LDAP, kindFor(LDAP)),
    ...entryChecks(IDP, kindFor(IDP)),
  ];
}
