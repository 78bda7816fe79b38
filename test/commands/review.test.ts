import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { beforeAll, expect, test } from "vitest";
import { admin, joiner, leaver } from "../support/events.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const HOSTILE = ["=1+1", "@SUM(A1)", "a;-2+3", '<script>alert("x")</script>', "\u001b[2Jgone\nforged"];
const [ana, rui, eva] = [admin({ name: "<img src=x>" }), admin(), admin()];

async function review() {
  const [csv, html] = [stack.file("review.csv", ""), stack.file("review.html", "")];
  const result = await stack.cli(["review", "--csv", csv, "--html", html]);
  return {
    ...result,
    rows: parse(readFileSync(csv), { bom: true, columns: true }),
    page: readFileSync(html, "utf8"),
  };
}

beforeAll(async () => {
  for (const username of HOSTILE) stack.porto.add({ username, access: ["read"] });
  stack.lisbon.add({ username: "cn=storage,dc=example,dc=com", authMethod: "Ldap", access: ["volumes"] });
  stack.lisbon.add({ username: `email=${eva.email}`, authMethod: "Idp", access: ["read"] });
  await stack.send(joiner(ana, 2), joiner(rui, 2));
  await stack.send(leaver(rui, 9), leaver(eva, 9));
});

test("a review has every admin, hidden or not, and how fast each leaver lost access", async () => {
  const { json } = await stack.cli(["review", "--json"]);
  const listed = (cluster) =>
    json.accounts
      .filter((one) => one.cluster === cluster)
      .map(({ username }) => username)
      .sort();
  for (const cluster of ["lisbon", "porto"]) {
    expect(listed(cluster)).toEqual(
      stack[cluster]
        .admins(true)
        .map(({ username }) => username)
        .sort(),
    );
  }
  expect(json.accounts[0]).toMatchObject({
    owner: ana.email,
    access: ["administrator"],
    reason: "role admin (group storage-admins in hr)",
    passwordAgeDays: 0,
  });
  expect(json.leavers.map(({ login, secondsFromReceipt }) => [login, typeof secondsFromReceipt])).toEqual([
    [eva.email, "undefined"],
    [rui.email, "number"],
  ]);
  expect(json.findings).toMatchObject([{ kind: "leaver-account", username: `email=${eva.email}` }]);
});

test("hostile names stay text in the CSV file, the page and the terminal", async () => {
  const { rows, page, stdout } = await review();
  expect(rows.map(({ username }) => username)).toEqual(
    expect.arrayContaining(["'=1+1", "'@SUM(A1)", "a;'-2+3", HOSTILE[3]]),
  );
  expect(page).toContain("&#60;script&#62;");
  expect(page).not.toMatch(/<script|<img|<link|https?:/);
  expect(stdout).toContain("\\u001b[2Jgone\\u000aforged");
  expect(stdout).not.toContain("\u001b");
});

test("a review that lacks a cluster says so everywhere, and exits 1", async () => {
  await stack.lisbon.setFault("down");
  const { code, rows, page } = await review();
  expect([code, rows.at(-1).record, page.includes("Incomplete.")]).toEqual([1, "unlisted cluster", true]);
  expect(rows.map(({ username }) => username)).toContain(ana.email);
});
