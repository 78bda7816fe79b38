import { recordSource } from "./formats/hr-records.ts";
import { applied, type Payload, type Reader, Unreadable } from "./reader.ts";
import { quote, readText } from "./values.ts";

const TYPE = "element-access.absent";
const VERSION = 1;

/** What `roster --complete` sends for a record that the file does not list. */
export const absence = (id: string): Payload => ({ type: TYPE, version: VERSION, id });

export const readAbsence: Reader = (payload, context) => {
  if (payload.type !== TYPE) return undefined;
  if (payload.version !== VERSION) {
    throw new Unreadable(`${TYPE} has version ${quote(payload.version)}. Deploy the release that sent it.`);
  }
  const source = recordSource(context.config, context.source);
  if (!source)
    throw new Unreadable(`${TYPE} needs the attribute source to name one of the deployed sources.`);
  const id = readText(payload.id, "id");
  return [applied({ source: source.name, id, time: context.time, type: "absent", absent: true })];
};
