import * as z from "zod";
import { type Cluster, ElementError } from "./cluster.ts";
import { ADMINISTRATOR, MANAGERS, type Method, method } from "./method.ts";
import { type Session, through } from "./web-sessions.ts";

const byAdmin = { clusterAdminID: z.int() };
const byUsername = { authMethod: z.enum(["Cluster", "Ldap", "Idp"]), username: z.string() };

const named =
  ({ authMethod, username }: Pick<Session, "authMethod" | "username">) =>
  (session: Session): boolean =>
    session.authMethod === authMethod && session.username === username;

function ldapConfiguration({ ldapEnabled }: Cluster): object {
  const whenOn = (setting: string): string => (ldapEnabled ? setting : "");
  return {
    enabled: ldapEnabled,
    authType: "SearchAndBind",
    groupSearchType: "ActiveDirectory",
    groupSearchBaseDN: whenOn("ou=groups,dc=example,dc=com"),
    groupSearchCustomFilter: "",
    searchBindDN: whenOn("cn=element,dc=example,dc=com"),
    serverURIs: ldapEnabled ? ["ldaps://ldap.example.com"] : [],
    userDNTemplate: "",
    userSearchBaseDN: whenOn("ou=people,dc=example,dc=com"),
    userSearchFilter: whenOn("(uid=%USERNAME%)"),
  };
}

/** LDAP, the IdP and web sessions. Where no source says who may call one, it takes `administrator`. */
export const SIGN_IN_METHODS: Record<string, Method> = {
  GetLdapConfiguration: method(MANAGERS, {}, (cluster) => ({
    ldapConfiguration: ldapConfiguration(cluster),
  })),
  EnableLdapAuthentication: method(MANAGERS, {}, (cluster) => void cluster.setLdap(true)),
  DisableLdapAuthentication: method(MANAGERS, {}, (cluster) => void cluster.setLdap(false)),
  GetIdpAuthenticationState: method(ADMINISTRATOR, {}, (cluster) => ({ enabled: cluster.idpEnabled })),
  EnableIdpAuthentication: method(ADMINISTRATOR, {}, (cluster) => void cluster.setIdp(true)),
  DisableIdpAuthentication: method(ADMINISTRATOR, {}, (cluster) => void cluster.setIdp(false)),
  ListActiveAuthSessions: method(ADMINISTRATOR, {}, ({ web }) => ({ sessions: web.list() })),
  ListAuthSessionsByClusterAdmin: method(ADMINISTRATOR, byAdmin, ({ web }, { clusterAdminID }) => ({
    sessions: web.list(through(clusterAdminID)),
  })),
  ListAuthSessionsByUsername: method(MANAGERS, byUsername, ({ web }, who) => ({
    sessions: web.list(named(who)),
  })),
  DeleteAuthSessionsByClusterAdmin: method(MANAGERS, byAdmin, (cluster, { clusterAdminID }) => ({
    sessions: cluster.endSessions(clusterAdminID),
  })),
  DeleteAuthSessionsByUsername: method(MANAGERS, byUsername, ({ web }, who) => ({
    sessions: web.end(named(who)),
  })),
  DeleteAuthSession: method(MANAGERS, { sessionID: z.uuid() }, ({ web }, { sessionID }) => {
    const [session] = web.end((one) => one.sessionID === sessionID);
    if (!session) throw new ElementError("xSessionDoesNotExist", `There is no session ${sessionID}.`);
    return { session };
  }),
};
