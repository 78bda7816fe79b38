/** Undefined if the text is not JSON. The parser's error is dropped, since it quotes the text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** SQS refuses these two characters, and JSON.stringify leaves them unescaped. */
export const forSqs = (json: string): string =>
  json.replaceAll("\ufffe", "\\ufffe").replaceAll("\uffff", "\\uffff");
