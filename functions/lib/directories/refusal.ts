import { fieldsOf, readCaption } from "#lib/sources/values";

/** One parameter of a `WWW-Authenticate` header, quoted or not. */
function challenge(headers: Headers, name: string): string | undefined {
  const parameter = new RegExp(String.raw`(?:^|[\s,])${name}=(?:"((?:[^"\\]|\\.)*)"|([^\s,]+))`, "i");
  const [, quoted, bare] = parameter.exec(headers.get("www-authenticate") ?? "") ?? [];
  return quoted?.replace(/\\(.)/g, "$1") ?? bare;
}

/** Entra adds trace ids on further lines. */
const firstLine = (text: unknown): unknown => (typeof text === "string" ? text.split(/\r?\n/)[0] : text);

/** Every reason that a provider gives for refusing a call. Any of these forms can come from any endpoint. */
export function reasonOf(body: unknown, headers: Headers): string {
  const field = fieldsOf(body);
  const graph = fieldsOf(field("error"));
  const reasons = [
    [field("errorCode"), field("errorSummary")],
    [field("error"), firstLine(field("error_description"))],
    [graph("code"), graph("message")],
    [challenge(headers, "error"), challenge(headers, "error_description")],
  ].flatMap((parts) => readCaption(...parts)?.replace(/\.$/, "") ?? []);
  return [...new Set(reasons)].join("; ") || "no reason given";
}
