import { readTable } from "../files/read-table.ts";

type AuthMethod = "Cluster" | "Ldap" | "Idp";

export interface HandMade {
  line: string;
  cluster: string;
  admin: { username: string; access: string[]; authMethod: AuthMethod };
}

/** A DN has several parts, an IdP entry has one, and a local name has no equals sign. */
function authMethodOf(username: string): AuthMethod {
  if (/=.*,.*=/.test(username)) return "Ldap";
  return username.includes("=") ? "Idp" : "Cluster";
}

/** The file that `claim --suggest` writes has these columns, so a team can rehearse with its own accounts. */
export function readHandMade(file: string): HandMade[] {
  return readTable(file, { required: ["cluster", "username", "access"] }).map((row) => {
    const line = `${file}:${row.line}`;
    if ("problem" in row) throw new Error(`${line}: ${row.problem}`);
    const { cluster = "", username, access = "" } = row.record;
    if (!username) throw new Error(`${line}: the row has no username.`);
    const admin = { username, access: access.match(/\w+/g) ?? [], authMethod: authMethodOf(username) };
    return { line, cluster, admin };
  });
}
