import { readFileSync } from "node:fs";
import { S3 } from "@aws-sdk/client-s3";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { bucketName } from "#core/environment/names";
import { eventually, hold } from "../support/faults.ts";
import { useStack } from "../support/stack.ts";

const stack = useStack();
const TEXT = `Acesso só para "pessoal autorizado".\n\n  <b>It's</b> recorded: €5 & \\n\t#1 \nFim.\n`;
const texts = () => [stack.lisbon.banner.banner, stack.porto.banner.banner];
const writes = () => stack.calls.filter(({ action }) => action === "SetLoginBanner").length;
const check = () => stack.sandbox.invoke("banner", {});
const set = (content, ...flags) => stack.cli(["banner", "set", stack.file("notice.txt", content), ...flags]);

function put(file) {
  const Body = typeof file === "string" ? file : stringify(file);
  return new S3(stack.sandbox.aws).putObject({
    Bucket: bucketName(stack.sandbox.config),
    Key: "compliance.yaml",
    Body,
  });
}
const upload = (file) => put(file).then(() => stack.idle());

test("with no compliance file, banners are left alone", async () => {
  stack.lisbon.banner = { banner: "Pasted by hand", enabled: true };
  await check();
  expect([stack.lisbon.banner.banner, writes()]).toEqual(["Pasted by hand", 0]);
  expect(await stack.cli(["banner", "show"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("no compliance file"),
  });
});

describe("the compliance file", () => {
  test("arrives character for character, and causes no write while it is unchanged", async () => {
    const banner = { text: `${TEXT}日本語 🔒` };
    await upload({ banner });
    expect([stack.lisbon.banner, stack.porto.banner]).toEqual(
      Array(2).fill({ banner: banner.text, enabled: true }),
    );
    await upload({ banner });
    await check();
    expect(writes()).toBe(2);
  });

  test("may override or turn off one cluster's banner", async () => {
    await upload({
      banner: { text: "All" },
      clusters: { lisbon: { text: "Lisboa" }, porto: { enabled: false } },
    });
    expect([stack.lisbon.banner, stack.porto.banner]).toEqual([
      { banner: "Lisboa", enabled: true },
      { banner: "All", enabled: false },
    ]);
  });

  test("of the manual does what it says", async () => {
    const example = readFileSync("docs/examples/compliance.yaml", "utf8");
    expect(readFileSync("docs/formats.md", "utf8")).toContain(example);
    await upload(example);
    expect([stack.lisbon.banner, stack.porto.banner]).toEqual([
      { banner: "Acesso reservado. A atividade é registada.", enabled: true },
      { banner: "Authorised use only.\nActivity is recorded.\n", enabled: false },
    ]);
  });

  test("undoes an edit on a cluster, which `banner show` reports until then", async () => {
    await upload({ banner: { text: "Right" } });
    stack.porto.banner = { banner: "Wrong", enabled: true };
    const { code, json } = await stack.cli(["banner", "show", "--json"]);
    expect([code, json.clusters.map(({ state }) => state), texts()]).toEqual([
      1,
      ["matches", "differs"],
      ["Right", "Wrong"],
    ]);
    await stack.sandbox.fireSchedules();
    expect(texts()).toEqual(["Right", "Right"]);
  });

  test.each([
    [
      "too long",
      { banner: { text: "x".repeat(4097) }, clusters: { porto: { text: "Fine" } } },
      "BannerTooLong",
      "4097 characters",
    ],
    ["not YAML", "banner: [", "BannerFileInvalid", "compliance.yaml:"],
    ["misspelt", { banner: { txt: "New" } }, "BannerFileInvalid", "txt"],
    ["enabled with no text", { banner: { enabled: true } }, "BannerFileInvalid", "has no text"],
    ["of a later version", { version: 2, banner: { text: "New" } }, "BannerFileInvalid", "version"],
  ])("that is %s changes no cluster, and raises its metric", async (_, file, metric, cause) => {
    await upload(file);
    expect([writes(), stack.metric(metric)]).toEqual([0, 1]);
    expect(await stack.cli(["banner", "show"])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(cause),
    });
  });

  test("may hold 4,096 characters", async () => {
    await upload({ banner: { text: "é".repeat(4096) } });
    expect(stack.lisbon.banner.banner).toHaveLength(4096);
  });

  test("wins over a run for the file before it", async () => {
    const held = hold(({ action, cluster }) => action === "SetLoginBanner" && cluster === "lisbon");
    stack.intercept(held.hook);
    await put({ banner: { text: "Older" } });
    await held.reached;
    await put({ banner: { text: "Newer" } });
    await eventually(() => stack.lisbon.banner.banner).toBe("Newer");
    held.release();
    await stack.idle();
    expect(texts()).toEqual(["Newer", "Newer"]);
  });
});

describe("a cluster", () => {
  test("that hangs delays no other, and catches up", async () => {
    await stack.lisbon.setFault("hang");
    await put({ banner: { text: "While lisbon hangs" } });
    await eventually(() => stack.porto.banner.banner).toBe("While lisbon hangs");
    await stack.lisbon.setFault("down");
    await stack.idle();
    expect(stack.metric("BannerFailures")).toBe(1);
    await stack.lisbon.setFault("none");
    await check();
    expect(stack.lisbon.banner.banner).toBe("While lisbon hangs");
  });

  test("that loses the reply is read again, and one that loses the request is a failure", async () => {
    stack.intercept(({ method }) => (method === "SetLoginBanner" ? "lose-reply" : undefined), stack.lisbon);
    stack.intercept(({ method }) => (method === "SetLoginBanner" ? "lose-request" : undefined), stack.porto);
    await upload({ banner: { text: "Over a bad line" } });
    expect([stack.metric("BannersWritten"), stack.metric("BannerFailures")]).toEqual([1, 1]);
    expect(stack.logs.join()).toContain("porto: the cluster did not keep the banner");
  });
});

describe("banner set", () => {
  const windows = TEXT.replaceAll("\n", "\r\n");
  test.each([
    ["UTF-8", Buffer.from(TEXT)],
    ["UTF-8 with a BOM and CRLF", Buffer.from(`\ufeff${windows}`)],
    ["UTF-16", Buffer.from(`\ufeff${windows}`, "utf16le")],
    ["Windows-1252", iconv.encode(windows, "windows-1252")],
  ])("reads %s", async (_, bytes) => {
    await upload({ banner: { text: "Before" } });
    expect((await set(bytes)).code).toBe(0);
    expect(texts()).toEqual([TEXT, TEXT]);
  });

  test("--cluster and --disable keep the rest of the file", async () => {
    await upload({ banner: { text: "All" } });
    await set("Porto", "--cluster", "porto");
    await stack.cli(["banner", "set", "--disable"]);
    expect([stack.lisbon.banner, stack.porto.banner]).toEqual([
      { banner: "All", enabled: false },
      { banner: "Porto", enabled: true },
    ]);
  });

  test.each([
    ["x".repeat(4097), "4097 characters"],
    [" \n", "is empty"],
    ["PK\u0003\u0004", "plain text"],
    ["\u001b[2J", "control characters"],
  ])("uploads no bad text (%#)", async (content, cause) => {
    expect(await set(content)).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
    expect(stack.calls.filter(({ action }) => action === "PutObject")).toEqual([]);
  });

  test("overwrites an invalid file only with --replace", async () => {
    await upload("banner: [");
    expect(await set("Afresh")).toMatchObject({ code: 1, stderr: expect.stringContaining("--replace") });
    await set("Afresh", "--replace");
    expect(texts()).toEqual(["Afresh", "Afresh"]);
  });
});
