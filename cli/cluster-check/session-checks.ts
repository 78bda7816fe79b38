import * as z from "zod";
import { knownAuthMethod } from "#lib/element/replies";
import { parseJson } from "#lib/general/json";
import type { Check } from "./assumption.ts";
import { ensure, NotTried } from "./ensure.ts";
import { refusal } from "./trial.ts";

const sessions = z.object({
  sessions: z.array(
    z.object({
      sessionID: z.string(),
      username: z.string(),
      authMethod: z.string().refine(knownAuthMethod),
      clusterAdminIDs: z.array(z.number()),
    }),
  ),
});
const sessionReply = z.union([sessions, z.object({ result: sessions }).transform(({ result }) => result)]);

const NO_SESSION = "00000000-0000-4000-8000-000000000000";

/** The API cannot open a web session, so these read those that are open. They end none. */
export const SESSION_CHECKS: Check[] = [
  {
    id: "list-sessions",
    about: "Each web session names its person and its accounts",
    kind: "vital",
    async run(trial) {
      await trial.client.listSessions();
      const { text } = await trial.raw("ListActiveAuthSessions", {});
      const listed = sessionReply.safeParse(parseJson(text)).data?.sessions;
      ensure(listed, "one lacks its sessionID, username, authMethod or clusterAdminIDs");
      if (listed.length === 0) throw new NotTried("the list is empty. Log in to the web interface first");
      return `${listed.length} open`;
    },
  },
  {
    id: "session-names",
    about: "An IdP session is named by the person's NameID",
    kind: "minor",
    async run({ client }) {
      const open = (await client.listSessions()).filter(({ authMethod }) => authMethod === "Idp");
      if (open.length === 0) throw new NotTried("nobody is logged in through the IdP");
      ensure(
        open.every(({ username }) => !z.guid().safeParse(username).success),
        "one is named by a UUID, so a leaver who came in through a group's account alone would stay logged in. Have the IdP send the login as the NameID",
      );
    },
  },
  {
    id: "end-one-session",
    about: "The service may end one web session",
    kind: "vital",
    async run(trial) {
      const name = await refusal(trial.client.deleteSession(NO_SESSION));
      ensure(name !== "xUnknownAPIMethod" && name !== "xPermissionDenied", `it was refused with ${name}`);
      return `an unknown session is ${name ?? "no error"}`;
    },
  },
];
