// Makes someone's text safe in a message: it stays on its line, and mentions nobody and links nowhere.

const LONGEST = 1000;
const ZERO_WIDTH_SPACE = "\u200b";

/** Slack acts on what is in angle brackets, and teams send e-mail to its channels too. */
function oneLine(text: string): string {
  const characters = [
    ...text.replace(/\p{Cf}/gu, "").replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\ufffe\uffff]+/gu, " "),
  ];
  return (characters.length > LONGEST ? [...characters.slice(0, LONGEST), "…"] : characters)
    .join("")
    .replaceAll("<", "‹")
    .replaceAll(">", "›")
    .replaceAll("](", "] (");
}

/** For a code span, which it cannot leave. A break that nobody sees goes into every address and mention. */
export const forChat = (text: string): string =>
  oneLine(text)
    .replaceAll("`", "'")
    .replace(/(?<=[@&])|(?=\.\S)|(?<=:)(?=\S)/g, ZERO_WIDTH_SPACE);

const ADDRESS =
  /[\p{L}\p{N}_.+'-]+@[\p{L}\p{N}-]+(?:\.[\p{L}\p{N}-]+)+(?![\p{L}\p{N}/?#-]|[.:][\p{L}\p{N}])/u;
const DOTTED = /[\p{L}\p{N}-]+(?:\.[\p{L}\p{N}-]+)+/u;
const ADDRESS_OR_DOTTED = new RegExp(`(?<![\\p{L}\\p{N}])(?:(${ADDRESS.source})|${DOTTED.source})`, "gu");

/** `evil.com`, `www.evil.example` and `evil.example/path` are. A username such as `ana.silva` is not. */
const isHost = (name: string, before: string, after: string): boolean =>
  /^www\.|\.\p{L}{2,3}$/iu.test(name) || before.endsWith("//") || /^(\/|[?#]\S|:\d)/.test(after);

/** The breaks can be seen, as in `https[:]//example[.]com`. A login stays whole, for searching and pasting. */
export const forEmail = (text: string): string =>
  oneLine(text)
    .replace(ADDRESS_OR_DOTTED, (name, address, at, whole) =>
      !address && isHost(name, whole.slice(0, at), whole.slice(at + name.length))
        ? name.replaceAll(".", "[.]")
        : name,
    )
    .replace(/:(?=\/\/)|(?<=\b(?:mailto|tel|sms|file|data|javascript)):(?=\S)/gi, "[:]")
    .replace(/(?<![\p{L}\p{N}])@|@(?=(?:here|channel|everyone)\b(?![.-]\w))/giu, "[@]")
    .replace(/\\(?=\\)/g, "\\ ");
