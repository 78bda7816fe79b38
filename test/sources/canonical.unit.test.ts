import { expect, test } from "vitest";
import { isPlaceholder } from "#core/facts/canonical";

test.each([
  ..."0 000 0.0 - ? N/A #N/A NULL (none) <null> NaN Unknown TBD xxx FALSE noemail".split(" "),
  "No Email",
  "not available",
  ..."noemail no-email no_email2 noreply do-not-reply none unknown n/a 0 -"
    .split(" ")
    .map((local) => `${local}@example.com`),
  "na@na.example.com",
])("%s is a placeholder", (text) => {
  expect(isPlaceholder(text)).toBe(true);
});

test.each([
  ..."asilva 1042 00171 noemi 李".split(" "),
  ..."ana.silva na nan nil null tbd noemi.ail 1042 李".split(" ").map((local) => `${local}@example.com`),
])("%s is a login", (text) => {
  expect(isPlaceholder(text)).toBe(false);
});
