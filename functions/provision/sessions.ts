import { type Holding, hasPassword } from "#core/access/account";
import { isSessionOf } from "#core/access/account-names";
import type { ClusterState } from "#core/access/cluster-state";
import type { People } from "#core/people/people";
import type { ElementClient } from "#lib/element/client";
import { config } from "#lib/lambda/runtime";

/** Logs people out of one cluster's web interface. */
export class Sessions {
  readonly #client: ElementClient;
  readonly #state: ClusterState;
  readonly #people: People;

  constructor(client: ElementClient, { state, people }: { state: ClusterState; people: People }) {
    this.#client = client;
    this.#state = state;
    this.#people = people;
  }

  /** Only for a person's own account: for a group's entry it would log out the whole group. */
  endThrough(id: number): Promise<void> {
    return this.#client.endSessions(id);
  }

  /** Ends the sessions that a person has through LDAP or the IdP, one by one, so that their groups stay in. */
  async endOf({ person, login }: Pick<Holding, "person" | "login">, username: string): Promise<void> {
    if (this.#state.admins.every(hasPassword)) return;
    const isTheirs = isSessionOf(
      config,
      { login, username, person: this.#people.byRecord(person) },
      this.#people.all,
    );
    for (const session of await this.#client.listSessions())
      if (isTheirs(session)) await this.#client.endSession(session.sessionID);
  }
}
