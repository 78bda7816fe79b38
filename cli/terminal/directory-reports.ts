import type { DirectoryName } from "#core/environment/directory-keys";
import { RENEW_WITHIN } from "#core/findings/rules/sources";
import type { CheckReport, DirectoryReplies, GroupReport, ReadReport } from "#lib/lambda/directory-requests";
import { count, paragraphs, plain, table, urgent, when } from "./output.ts";

const MOST_NAMED = 10;

const lines = (texts: (string | false | undefined)[]): string => texts.filter(Boolean).join("\n");
const date = (time: number): string => when(time).slice(0, 10);

function someOf(logins: string[]): string {
  const rest = logins.length - MOST_NAMED;
  return plain(logins.slice(0, MOST_NAMED).join(", ")) + (rest > 0 ? ` and ${rest} more` : "");
}

function groupsTable(groups: GroupReport[]): string | false {
  const size = ({ members, problem }: GroupReport): string | number =>
    members ?? (problem ? "not synced" : "no such group here");
  const rows = groups.map((one) => [one.group, one.id, size(one)]);
  return rows.length > 0 && table(["GROUP", "ID", "MEMBERS"], rows);
}

const NARROW_ACCESS: Record<DirectoryName, string> = {
  okta: "the app's admin role is too narrow: Okta hides the groups outside it without an error",
  entra: "the app is registered in another tenant",
  "identity-center": "the identity provider does not provision it to this identity store",
};

function missingGroupsText(source: DirectoryName, groups: GroupReport[]): string | false {
  const missing = groups.filter(({ id, problem }) => !id && !problem).map(({ group }) => group);
  return (
    missing.length > 0 &&
    `${source} does not show ${someOf(missing)}. That is expected for a group of another source. Otherwise the name is misspelled, or ${NARROW_ACCESS[source]}.`
  );
}

export function connectText(source: DirectoryName, key: DirectoryReplies["connect"], next: string): string {
  const steps =
    source === "okta"
      ? [
          "1. In Okta's Admin Console, open Applications, and the API Services app.",
          "2. Under Client Credentials, choose Public key / Private key, then Add key, and paste the key above.",
          "3. Grant the scopes okta.groups.read and okta.users.read, and a role that can view all users and groups.",
        ]
      : [
          "1. Save the certificate above as element-access.crt.",
          "2. In the app registration, open Certificates & secrets, and upload it.",
          "3. Grant the application permissions GroupMember.Read.All and User.Read.All, with admin consent.",
        ];
  return paragraphs(
    `Made the key ${key.keyId}. Its private half is in Secrets Manager. This is the public half:`,
    source === "okta" ? JSON.stringify(key.jwk, null, 2) : key.certificate.replaceAll("\r", "").trim(),
    lines([...steps, `4. Run: ${next}`]),
    source === "entra" && `The certificate expires on ${date(key.expiresAt)}. Connect again before then.`,
    key.replaces && `The key ${key.replaces} signs in until the new one does. Then delete it in ${source}.`,
  );
}

export function checkText({ source, checks, groups, doubts, keys }: CheckReport): string {
  const inUse = keys.find((key) => key.inUse);
  const expiry = source === "entra" ? inUse?.expiresAt : undefined;
  return paragraphs(
    lines(
      checks.map(({ what, ok, detail }) =>
        ok ? `ok    ${what}` : urgent(`FAIL  ${what}: ${plain(detail ?? "")}`),
      ),
    ),
    groupsTable(groups),
    missingGroupsText(source, groups),
    lines(doubts.map((doubt) => urgent(plain(doubt)))),
    lines([
      inUse && `The key ${inUse.keyId} signs in.${expiry ? ` It expires on ${date(expiry)}.` : ""}`,
      inUse && keys[0] !== inUse && `The newer key ${keys[0]?.keyId} is not registered yet.`,
      expiry !== undefined &&
        expiry < Date.now() + RENEW_WITHIN &&
        urgent(`Replace it soon, with \`directory connect ${source}\`.`),
    ]),
  );
}

export function syncText({
  source,
  users,
  statements,
  groups,
  problems,
  doubts,
  unknown,
  unusableUsers = [],
  waiting,
}: ReadReport): string {
  const differing = new Set(statements.map(({ id }) => id)).size;
  const found = `${count(users, "user")} read, and ${differing} changed.`;
  return paragraphs(
    problems.length === 0
      ? `${source}: ${found}`
      : urgent(`${source}: the sync is not complete. ${users > 0 ? found : ""}`.trim()),
    groupsTable(groups),
    lines([
      ...[...problems, ...doubts].map((text) => urgent(plain(text))),
      ...unusableUsers.map(({ id, login, reason }) =>
        urgent(plain(`Skipped ${login ?? id}, whose access stays as it is. ${reason}`)),
      ),
      unknown.length > 0 &&
        `${source} does not know these people with access, so it would not show them leaving: ${someOf(unknown)}`,
      waiting.length > 0 && `A recent event says otherwise, so a later sync decides for: ${someOf(waiting)}`,
    ]),
  );
}
