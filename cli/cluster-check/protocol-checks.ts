import * as z from "zod";
import { PRIMARY_ID } from "#core/access/account";
import { knownAuthMethod } from "#lib/element/replies";
import { parseJson } from "#lib/general/json";
import type { Check } from "./assumption.ts";
import { ensure } from "./ensure.ts";

const echo = z.object({ unusedParameters: z.object({ elementAccessCheck: z.unknown().nonoptional() }) });
const applicationError = z.object({ error: z.object({ name: z.string() }) });
const authMethods = z.object({
  result: z.object({ clusterAdmins: z.array(z.object({ authMethod: z.string().refine(knownAuthMethod) })) }),
});

function read<Shape>(schema: z.ZodType<Shape>, text: string): Shape | undefined {
  return schema.safeParse(parseJson(text)).data;
}

/** These change nothing. */
export const PROTOCOL_CHECKS: Check[] = [
  {
    id: "api-version",
    about: "API 12.0 is supported",
    kind: "vital",
    async run({ client }) {
      const { currentVersion, supportedVersions } = await client.getApi();
      ensure(supportedVersions.map(Number).includes(12), `it supports only ${supportedVersions.join(", ")}`);
      return `the cluster's own is ${currentVersion}`;
    },
  },
  {
    id: "version-too-new",
    about: "A version that is too new gets 404",
    kind: "minor",
    async run(trial) {
      const { status } = await trial.raw("GetAPI", {}, "999.0");
      ensure(status === 404, `it got ${status}`);
    },
  },
  {
    id: "error-reply",
    about: "An error comes with status 200 and a name",
    kind: "vital",
    async run(trial) {
      const { status, text } = await trial.raw("GetElementAccessCheck", {});
      const name = read(applicationError, text)?.error.name;
      ensure(status === 200 && name, `an unknown method got status ${status} and ${name ?? "no name"}`);
      return `an unknown method is ${name}`;
    },
  },
  {
    id: "unknown-parameter",
    about: "An unknown parameter is ignored, and echoed",
    kind: "minor",
    async run(trial) {
      const { text } = await trial.raw("GetAPI", { elementAccessCheck: 1 });
      ensure(!read(applicationError, text), "it was refused");
      if (read(echo, text)) return "at the top level";
      ensure(read(z.object({ warning: echo }), text), "it was not echoed");
      return "under warning";
    },
  },
  {
    id: "primary-admin",
    about: "The primary admin has the ID 1",
    kind: "vital",
    async run({ client }) {
      const admins = await client.listAdmins();
      const first = admins.find(({ clusterAdminID }) => clusterAdminID === PRIMARY_ID);
      ensure(first, "the ID 1 is nobody's");
      const isLocalAdministrator = first.authMethod === "Cluster" && first.access.includes("administrator");
      ensure(isLocalAdministrator, `the ID 1 is ${first.username}'s, who is no local administrator`);
      return `it is called ${first.username}`;
    },
  },
  {
    id: "auth-method",
    about: "Each admin's authMethod is Cluster, Ldap or Idp",
    kind: "minor",
    async run(trial) {
      const listed = read(authMethods, (await trial.raw("ListClusterAdmins", { showHidden: true })).text);
      ensure(listed, "one has another, or none");
      return [...new Set(listed.result.clusterAdmins.map(({ authMethod }) => authMethod))].join(", ");
    },
  },
  {
    id: "hidden-admins",
    about: "showHidden only adds to the list",
    kind: "vital",
    async run({ client }) {
      const [shown, all] = await Promise.all([client.listAdmins(false), client.listAdmins(true)]);
      const ids = new Set(all.map(({ clusterAdminID }) => clusterAdminID));
      const lost = shown.find(({ clusterAdminID }) => !ids.has(clusterAdminID));
      ensure(!lost, `it left out ${lost?.username}`);
      return `${shown.length} shown, ${all.length - shown.length} hidden`;
    },
  },
];
