import { randomUUID } from "node:crypto";

export type AuthMethod = "Cluster" | "Ldap" | "Idp";

export interface Session {
  sessionID: string;
  /** The person's name, DN or NameID, and not the name of the entry that let them in. */
  username: string;
  authMethod: AuthMethod;
  clusterAdminIDs: number[];
  accessGroupList: string[];
  sessionCreationTime: string;
  lastAccessTimeout: string;
  finalTimeout: string;
  idpConfigVersion: number;
}

interface Entry {
  clusterAdminID: number;
  access: string[];
}

const IDLE_MINUTES = 30;
const FINAL_MINUTES = 72 * 60;

const inMinutes = (minutes: number): string =>
  new Date(Date.now() + minutes * 60_000).toISOString().replace(/\.\d+/, "");

const rightsOf = (entries: Entry[]): Pick<Session, "clusterAdminIDs" | "accessGroupList"> => ({
  clusterAdminIDs: entries.map(({ clusterAdminID }) => clusterAdminID),
  accessGroupList: [...new Set(entries.flatMap(({ access }) => access))],
});

export const through =
  (clusterAdminID: number) =>
  (session: Session): boolean =>
    session.clusterAdminIDs.includes(clusterAdminID);

/** Who is logged in to a cluster's web interface. A session keeps the access that it was opened with. */
export class WebSessions {
  #open: Session[] = [];

  open(username: string, authMethod: AuthMethod, entries: Entry[]): Session {
    const session = {
      sessionID: randomUUID(),
      username,
      authMethod,
      ...rightsOf(entries),
      sessionCreationTime: inMinutes(0),
      lastAccessTimeout: inMinutes(IDLE_MINUTES),
      finalTimeout: inMinutes(FINAL_MINUTES),
      idpConfigVersion: 0,
    };
    this.#open.push(session);
    return structuredClone(session);
  }

  list(which: (session: Session) => boolean = () => true): Session[] {
    return structuredClone(this.#open.filter(which));
  }

  /** Returns those that it ended. */
  end(which: (session: Session) => boolean = () => true): Session[] {
    const ended = this.list(which);
    this.#open = this.#open.filter((session) => !which(session));
    return ended;
  }

  /** Leaves each session through a removed entry with what its other entries give, and ends those with none. */
  withdraw(removedId: number, entryOf: (id: number) => Entry | undefined): void {
    for (const session of this.#open.filter(through(removedId))) {
      Object.assign(session, rightsOf(session.clusterAdminIDs.flatMap((id) => entryOf(id) ?? [])));
    }
    this.end(({ clusterAdminIDs }) => clusterAdminIDs.length === 0);
  }
}
