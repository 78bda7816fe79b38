import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { claimsFileText, readClaimsFile } from "#cli/claims/claims-file";

const folder = mkdtempSync(join(tmpdir(), "element-access-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

function read(content) {
  writeFileSync(join(folder, "claims.csv"), content);
  return readClaimsFile(join(folder, "claims.csv"));
}
const HEADER = "cluster,username,owner,shared,purpose,id\n";

test("a username that looks like a formula is written as text, and read back as it was", () => {
  const row = {
    cluster: "lisbon",
    username: '=1+1,"x"',
    owner: "ana@example.com",
    id: 7,
    access: [],
    note: "",
  };
  const text = claimsFileText([row]);
  expect(text).toContain(`"'=1+1`);
  expect(read(text)).toMatchObject([{ username: row.username, id: 7, shared: false }]);
});

test("a file that a spreadsheet saved its own way reads the same, and a row with no owner is no claim", () => {
  const text =
    "Owners\r\nCluster;Username;Owner;Shared;Purpose;ID\r\nLisbon;backup; bo ;TRUE;Cópias;4,0\r\nporto;x;;;;5\r\n";
  expect(read(Buffer.from(`\ufeff${text}`, "utf16le"))).toMatchObject([
    { cluster: "lisbon", username: "backup", owner: "bo", shared: true, purpose: "Cópias", id: 4 },
  ]);
});

test.each([
  ["lisbon,backup,bo,,Backups,4", "has a purpose, but is not shared"],
  ["lisbon,backup,bo,yes,,4", "say in purpose what it is for"],
  ["lisbon,backup,bo,maybe,,4", "Write yes or no"],
  ["lisbon,,bo,,,4", "no username"],
  ["lisbon,backup,bo,,,1.004", "no account's ID"],
])("%s is a problem of its line", (row, problem) => {
  expect(read(`${HEADER}${row}\n`)).toEqual([
    { problem: expect.stringMatching(`claims.csv:2: .*${problem}`) },
  ]);
});
