// What `roster` sends besides the rows themselves.
import { recordSource } from "./formats/hr-records.ts";
import { applied, type Payload, type Reader, Unreadable } from "./reader.ts";
import { quote, readLogin, readText } from "./values.ts";

const ABSENT = "element-access.absent";
const LISTED = "element-access.listed";
const BAD_ROW = "element-access.bad-row";
const VERSION = 1;
const LONGEST_REASON = 300;

/** For a record that a complete roster does not list. */
export const absence = (id: string, suspect = false): Payload => ({
  type: ABSENT,
  version: VERSION,
  id,
  ...(suspect && { suspect }),
});

/** For an absent record that is back. Its row has a time of its own, which may be older than the absence. */
export const listedAgain = (id: string): Payload => ({ type: LISTED, version: VERSION, id });

/** For a person about whom the roster says nothing usable. */
export const badRow = (who: { id: string } | { login: string }, reason: string): Payload => ({
  type: BAD_ROW,
  version: VERSION,
  ...who,
  reason,
});

export const readRosterNote: Reader = (payload, context) => {
  const { type, version } = payload;
  if (type !== ABSENT && type !== LISTED && type !== BAD_ROW) return undefined;
  if (version !== VERSION)
    throw new Unreadable(`${type} has version ${quote(version)}. Deploy the release that sent it.`);
  const source = recordSource(context.config, context.source)?.name;
  if (!source)
    throw new Unreadable(`${type} needs the attribute source to name one of the deployed sources.`);
  const about = { source, id: readText(payload.id, "id"), time: context.time };
  if (type === LISTED) return [applied({ ...about, type: "listed", listed: true })];
  if (type === ABSENT)
    return [
      applied({ ...about, type: "absent", absent: true, suspect: payload.suspect === true || undefined }),
    ];
  const reason = String(payload.reason).slice(0, LONGEST_REASON);
  return [
    applied({
      ...about,
      type: "bad row",
      login: about.id ? undefined : readLogin(payload.login, "login"),
      badRow: reason,
    }),
  ];
};
