import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const shipped = Object.entries(JSON.parse(readFileSync("package-lock.json", "utf8")).packages)
  .filter(([, { dev, inBundle }]) => !dev && !inBundle)
  .map(([path, { version }]) => [path.split("node_modules/").at(-1), version]);

test("every package of the AWS SDK is held at the tested version, since later ones drop Node 20", () => {
  const isSdk = ([name]) => /^@(aws|aws-sdk|smithy)\//.test(name);
  const locked = shipped.filter(isSdk);
  expect(locked.map(([name]) => name)).toContain("@smithy/core");
  expect(Object.entries(dependencies).filter(isSdk).sort()).toEqual(locked.sort());
});

test("the workbook reader, which a third party republishes, is held at an exact version", () => {
  expect(shipped).toContainEqual(["@e965/xlsx", dependencies["@e965/xlsx"]]);
});
