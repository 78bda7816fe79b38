import { randomInt } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Admin, Attributes } from "#core/access/account";
import { sameSet } from "#lib/general/collections";
import { newPassword } from "#lib/general/password";
import type { Check } from "./assumption.ts";
import { ensure } from "./ensure.ts";
import { ACCESS, ATTRIBUTES, refusal, refused, type Trial } from "./trial.ts";

const WRONG_PASSWORDS = 3;

export function ensureHolds(admin: Admin, access: string[], attributes: Attributes): void {
  ensure(sameSet(admin.access, access), `its access is [${admin.access}], not [${access}]`);
  ensure(isDeepStrictEqual(admin.attributes, attributes), "its attributes are not those that were sent");
}

const logsIn = (trial: Trial, password = trial.throwaway.password): Promise<boolean> =>
  trial.client.accepts({ ...trial.throwaway, password });

const ofBytes = (bytes: number): Attributes => ({ pad: "x".repeat(bytes - '{"pad":""}'.length) });

/** In the order of an account's life. They write only to accounts that the trial adds. */
export const ACCOUNT_CHECKS: Check[] = [
  {
    id: "eula",
    about: "An admin cannot be added without acceptEula",
    kind: "minor",
    run: (trial) => refused(trial.add(`${trial.prefix}-eula`, false)),
  },
  {
    id: "add",
    about: "An admin named by an email is listed as it was added",
    kind: "vital",
    async run(trial) {
      const admin = await trial.create();
      ensure(admin.authMethod === "Cluster", `its authMethod is ${admin.authMethod}`);
      ensureHolds(admin, ACCESS, ATTRIBUTES);
    },
  },
  {
    id: "login",
    about: "The right password logs in, and a wrong one gets 401",
    kind: "vital",
    async run(trial) {
      ensure(await logsIn(trial), "the right one got 401");
      ensure(!(await logsIn(trial, newPassword())), "a wrong one did not get 401");
    },
  },
  {
    id: "current-admin",
    about: "Whom does GetCurrentClusterAdmin return?",
    kind: "question",
    async run(trial) {
      const { clusterAdminID, username } = await trial.asThrowaway.currentAdmin();
      return clusterAdminID === trial.throwaway.id ? "the caller" : `${username}, who is not the caller`;
    },
  },
  {
    id: "banner-access",
    about: "Reading the banner takes more than read access",
    kind: "minor",
    run: (trial) => refused(trial.asThrowaway.getBanner()),
  },
  {
    id: "duplicate",
    about: "A username cannot be added twice",
    kind: "vital",
    run: (trial) => refused(trial.add(trial.throwaway.username)),
  },
  {
    id: "letter-case",
    about: "Are usernames case-sensitive?",
    kind: "question",
    async run(trial) {
      const name = await refusal(trial.add(trial.throwaway.username.toUpperCase()));
      return name ? `no: the name in capitals is refused with ${name}` : "yes";
    },
  },
  {
    id: "long-username",
    about: "A username may have 1,024 characters",
    kind: "minor",
    async run(trial) {
      const username = trial.prefix.padEnd(1024, "x");
      await trial.add(username);
      ensure(await trial.find(username), "it is not listed under that name");
    },
  },
  {
    id: "set-password",
    about: "A new password works at once, and changes nothing else",
    kind: "vital",
    async run(trial) {
      const old = trial.throwaway.password;
      const admin = await trial.modify({ password: newPassword() });
      ensure(await logsIn(trial), "the new password got 401");
      ensure(!(await logsIn(trial, old)), "the old password still logs in");
      ensureHolds(admin, ACCESS, ATTRIBUTES);
    },
  },
  {
    id: "set-access",
    about: "Each role's access is kept as sent, and can log in",
    kind: "vital",
    async run(trial) {
      for (const access of [...Object.values(trial.config.roles).map((role) => role.access), ["read"]]) {
        ensureHolds(await trial.modify({ access }), access, ATTRIBUTES);
        ensure(await logsIn(trial), `with [${access}] the password got 401`);
      }
    },
  },
  {
    id: "attributes-replaced",
    about: "Modifying attributes replaces them whole",
    kind: "minor",
    async run(trial) {
      const { attributes } = await trial.modify({ attributes: { other: 1 } });
      ensure(
        isDeepStrictEqual(attributes, { other: 1 }),
        `they have the keys [${Object.keys(attributes ?? {})}]`,
      );
    },
  },
  {
    id: "attributes-size",
    about: "Attributes hold 1,000 bytes of JSON",
    kind: "vital",
    async run(trial) {
      const { attributes } = await trial.modify({ attributes: ofBytes(1000) });
      ensure(attributes?.pad === ofBytes(1000).pad, "they were not kept");
      const name = await refusal(trial.modify({ attributes: ofBytes(1001) }));
      return name ? `1,001 are refused with ${name}` : "1,001 fit too";
    },
  },
  {
    id: "end-sessions",
    about: "An admin's web logins can be ended",
    kind: "vital",
    async run({ client, throwaway }) {
      await client.endSessions(throwaway.id);
    },
  },
  {
    id: "password-rule",
    about: "Is there a password rule?",
    kind: "question",
    async run(trial) {
      const letters = Array.from({ length: 7 }, () => String.fromCharCode(97 + randomInt(26)));
      const name = await refusal(trial.modify({ password: letters.join("") }));
      await trial.modify({ password: newPassword() });
      return name ? `yes: 7 small letters are refused with ${name}` : "none that refuses 7 small letters";
    },
  },
  {
    id: "lockout",
    about: "Do wrong passwords lock an account?",
    kind: "question",
    async run(trial) {
      for (let tries = 0; tries < WRONG_PASSWORDS; tries++) await logsIn(trial, newPassword());
      return `${(await logsIn(trial)) ? "not" : "yes,"} after ${WRONG_PASSWORDS} in a row`;
    },
  },
  {
    id: "remove",
    about: "A removed admin is not listed, and gets 401",
    kind: "vital",
    async run(trial) {
      const { id, username } = trial.throwaway;
      await trial.client.removeAdmin(id);
      ensure(!(await trial.find(username)), "it is still listed");
      // Where case is ignored at login, the twin in capitals would answer, but it has an older password.
      ensure(!(await logsIn(trial)), "it still logs in");
    },
  },
  {
    id: "unknown-id",
    about: "What is the error for an unknown ID?",
    kind: "question",
    // An empty change, in case the ID has gone to someone else meanwhile.
    run: async ({ client, throwaway }) => (await refusal(client.modifyAdmin(throwaway.id, {}))) ?? "none",
  },
  {
    id: "new-id",
    about: "A username that is added again gets a new ID",
    kind: "vital",
    async run(trial) {
      const { id } = trial.throwaway;
      // With the later accounts gone, a cluster that counts on from its highest ID shows it.
      await trial.removeAccounts();
      ensure((await trial.create()).clusterAdminID !== id, `it got ${id} again`);
    },
  },
];
