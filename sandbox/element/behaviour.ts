/** Where the reference is silent or at odds with its clients, a cluster can behave either way. */
export interface Behaviour {
  caseSensitive: boolean;
  currentAdmin: "caller" | "primary";
  unusedParameters: "top" | "warning";
  /** The SDK has `Cluster`, `Ldap` and `Idp`. The reference's object pages have `Local`, `LDAP` and `IdP`. */
  authMethodSpelling: "sdk" | "object-pages";
  /** What a cluster keeps of an access list that it is sent. */
  keptAccess(sent: string[]): string[];
  /** How a DN is listed, once it is added. */
  keptDn(sent: string): string;
  /** Whether GetAPI is refused to an admin who can neither read nor manage admins. */
  getApiNeedsAccess: boolean;
  ldapAddReturnsId: boolean;
  ldapAddNeedsLdap: boolean;
  /** Whether an LDAP user whose entry is removed stays logged in through a group's entry, as an IdP user does. */
  ldapSessionOutlivesEntry: boolean;
  /** An IdP that sends no NameID leaves its users' sessions with a random name. */
  idpSessionName: "name-id" | "uuid";
  /** The reference's examples show `sessions` with no `result` around it. */
  sessionsInResult: boolean;
  /** What becomes of a password that another admin sets for the primary. `ignored` answers with success. */
  primaryPasswordByOthers: "kept" | "refused" | "ignored";
}

export const usualBehaviour = (): Behaviour => ({
  caseSensitive: true,
  currentAdmin: "caller",
  unusedParameters: "top",
  authMethodSpelling: "sdk",
  keptAccess: (sent) => sent,
  keptDn: (sent) => sent,
  getApiNeedsAccess: false,
  ldapAddReturnsId: false,
  ldapAddNeedsLdap: true,
  ldapSessionOutlivesEntry: true,
  idpSessionName: "name-id",
  sessionsInResult: true,
  primaryPasswordByOthers: "kept",
});
