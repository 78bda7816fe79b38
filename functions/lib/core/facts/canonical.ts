// Sources spell one login, DN or group in many ways. Every reader and every comparison uses the forms here.

// What exports, databases and people write in a field that they must fill and cannot.
const NO_VALUE =
  /^(0*|x{3,}|na|nan|nil|null|none|undefined|unknown|blank|empty|missing|pending|tb[acd]|true|false|not(set|available|applicable|assigned|provided|known))$/;
// Fewer words count before an @, since Na, Nan and Nil are names and TBD may be initials.
const NO_MAILBOX =
  /^(0+|none|unknown|undefined|(noe?mail(address)?|noaddress|noreply|donotreply|dummy|placeholder)\d*|not(set|available|applicable|assigned|provided|known))$/;

const bareWord = (text: string): string => text.toLowerCase().replace(/[\s\p{P}<>]/gu, "");

/**
 * Whether a login or an address stands for "there is none", as `0`, `unknown` and `noemail@example.com` do.
 * Taken as it is, it would name an account, and make one person of everyone who has it.
 */
export function isPlaceholder(address: string): boolean {
  const [local = "", domain] = address.split("@");
  const word = bareWord(local);
  if (NO_MAILBOX.test(word)) return true;
  if (domain === undefined) return NO_VALUE.test(word);
  // Such as n/a@example.com, -@example.com and na@na.com.
  const isNoName = word === "" || local.includes("/") || bareWord(domain.split(".")[0] ?? "") === word;
  return isNoName && NO_VALUE.test(word);
}
