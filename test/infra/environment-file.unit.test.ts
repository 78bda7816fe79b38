import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import iconv from "iconv-lite";
import { afterAll, afterEach, describe, expect, test } from "vitest";
import { parse } from "yaml";
import * as z from "zod";
import { configSchema } from "#core/environment/config";
import { environmentPath, loadEnvironment } from "#infra/environment-file";

const folder = mkdtempSync(join(tmpdir(), "environment-"));
afterAll(() => rmSync(folder, { recursive: true }));

const smallest = readFileSync("docs/examples/smallest.yaml", "utf8");
const certificate = readFileSync("docs/examples/example-ca.pem", "utf8");
const endpoint = "endpoint: https://lisbon.storage.example.com";
const changed = (from, to) => smallest.replace(from, to);
const withClusterKey = (line) => changed(endpoint, `${endpoint}\n    ${line}`);

function load(content) {
  writeFileSync(join(folder, "dev.yaml"), content);
  return loadEnvironment(join(folder, "dev.yaml"));
}

function refusal(content) {
  try {
    load(content);
  } catch (error) {
    return error.message.replaceAll(join(folder, "/"), "");
  }
}

describe("a wrong file is refused with the line, the cause and the way out", () => {
  test.each(
    [
      [
        changed("endpoint", "timeoutSecs: 3\n    endpoint"),
        '6: clusters.lisbon.timeoutSecs: unknown key. Did you mean "timeoutSeconds"?',
      ],
      [
        `${smallest}rotation: { everydays: 3 }`,
        '12: rotation.everydays: unknown key. Did you mean "everyDays"?',
      ],
      [
        `${smallest}guard: { zzz: 3 }`,
        "12: guard.zzz: unknown key. Use one of: accounts, percent, leaversPerHour.",
      ],
      [
        changed("[administrator]", "\n      - read\n      - reports"),
        '11: roles.admin.access: "reports" is not allowed here. Did you mean "reporting"?',
      ],
      [
        changed("[administrator]", "administrator"),
        "9: roles.admin.access: must be a list, such as [one, two].",
      ],
      [changed("[administrator]", "[]"), "9: roles.admin.access: must have at least 1 entry."],
      [changed("    access: [administrator]\n", ""), "8: roles.admin.access: is missing. Add it."],
      [
        changed("    when", "    clusters:\n    when"),
        "10: roles.admin.clusters: is empty. Give it a value, or remove it.",
      ],
      [
        changed("    when", "    clusters: [lisboa]\n    when"),
        '10: roles.admin.clusters: "lisboa" is not a cluster in this file. Did you mean "lisbon"?',
      ],
      [
        changed("- group: storage-admins", "- {}"),
        "11: roles.admin.when: must name a group, a department or both.",
      ],
      [
        changed("  lisbon:", "  Lisbon:"),
        "5: clusters.Lisbon: this name must be up to 40 lower-case letters, digits and inner hyphens.",
      ],
      [changed("https:", "http:"), "6: clusters.lisbon.endpoint: must be https://HOST or https://HOST:PORT."],
      [
        changed(".com\n", ".com:99999\n"),
        "6: clusters.lisbon.endpoint: is not a valid address. Check its host and port.",
      ],
      [
        changed("roles:", "  porto: { endpoint: https://LISBON.storage.example.com:443/ }\nroles:"),
        "7: clusters.porto.endpoint: is also the endpoint of lisbon. List each cluster once.",
      ],
      [
        withClusterKey(`fingerprint: ${"ab".repeat(32)}\n    ca: ca.pem`),
        "8: clusters.lisbon.ca: cannot be used with fingerprint. Keep one.",
      ],
      [
        withClusterKey("ca: lost.pem"),
        "7: clusters.lisbon.ca: lost.pem: there is no such file. Check the path.",
      ],
      [
        changed("true", "false"),
        "3: acceptEula: must be true: AddClusterAdmin requires that you accept NetApp's EULA.",
      ],
      [`${smallest}rotation: { everyDays: 0 }`, "12: rotation.everyDays: must be at least 1."],
      [`${smallest}rotation: { everyDays: 1.5 }`, "12: rotation.everyDays: must be a whole number."],
      [`${smallest}alarms: { emails: [nobody] }`, "12: alarms.emails: must be a valid email."],
      [
        `${smallest}senders: ["arn:aws:iam::111111111111:role/*"]`,
        "12: senders: must be an IAM role, user or root ARN, with no wildcard.",
      ],
      [
        `${smallest}network: { vpcId: vpc-1, subnetIds: [subnet-1], createEndpoints: true }`,
        "12: network.createEndpoints: the S3 and DynamoDB endpoints need route tables. Add network.routeTableIds.",
      ],
      [
        `${smallest}sources:\n  operator: { format: records, fields: { id: a, email: b } }`,
        "13: sources.operator: this name is kept for what `revoke` records. Choose another.",
      ],
      [`${smallest}name: again`, "12: this key appears twice. Remove one, or merge the two."],
      [changed("  lisbon:", "\tlisbon:"), "5: YAML does not allow tabs for indentation. Use spaces."],
      [`${smallest}---\nname: prod`, "12: a second YAML document starts here. Keep one document in a file."],
      ["# nothing yet\n", "1: the file: has no content."],
      ["- a\n- list\n", "1: the file: must be a set of `key: value` lines."],
    ].map(([content, expected]) => ({ content, expected })),
  )("$expected", ({ content, expected }) => {
    expect(refusal(content)).toBe(`dev.yaml:${expected}`);
  });
});

test("every problem is reported at once, in the order of the lines", () => {
  const lines = refusal(`colour: red\n${changed("eu-west-1", "europe")}timeZone: Lisbon`).split("\n");
  expect(lines.map((line) => line.split(": ", 2).join(" "))).toEqual([
    "dev.yaml:1 colour",
    "dev.yaml:3 aws.region",
    "dev.yaml:13 timeZone",
  ]);
});

test.each([
  ["after a key", changed("name: ", "name:\u00a0"), 1],
  ["as indentation", changed("    endpoint", "  \u00a0\u00a0endpoint"), 6],
])("a no-break space %s is named, since nobody can see it", (_, content, line) => {
  expect(refusal(content)).toMatch(new RegExp(`dev.yaml:${line}: .*no-break space`));
});

test("a file that is not there, or an alias with no anchor, is refused by the file's name", () => {
  expect(() => loadEnvironment("lost.yaml")).toThrow("lost.yaml: there is no such file.");
  expect(refusal(changed("[administrator]", "*lost"))).toMatch(/^dev\.yaml: .*alias.*lost/);
});

test.each(["0042", "1e3", "0x1F", "1.50", "12345678901234567890", "True"])(
  "the unquoted name %s keeps its characters",
  (name) => {
    const roles = changed("group: storage-admins", `{ group: ${name}, department: ${name} }`);
    const config = load(
      `${roles}sources: { 007: { format: records, fields: { id: a, email: b, name: [${name}] } } }`,
    );
    expect(config.roles.admin.when).toEqual([{ group: name, department: name }]);
    expect(config.sources["007"].fields.name).toEqual([name]);
  },
);

test("an unquoted account number keeps its leading zeros", () => {
  expect(load(changed('"111111111111"', "001234567890")).aws.account).toBe("001234567890");
});

test("roles can share their keys through anchors and merges", () => {
  const text = changed("  admin:", "  admin: &admin").replace("storage-admins", "0042");
  const { roles } = load(`${text}  viewer: { <<: *admin, access: [read] }`);
  expect(roles.viewer).toEqual({ access: ["read"], when: [{ group: "0042" }] });
});

test.each([
  ["a byte-order mark", (text) => `\uFEFF${text}`],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["UTF-16", (text) => iconv.encode(text, "utf-16le", { addBOM: true })],
  ["Windows-1252", (text) => iconv.encode(text, "windows-1252")],
  ["stray spaces and empty lines", (text) => `\n---\n${text.replaceAll("\n", "  \n\n")}`],
])("a file saved with %s reads the same as a clean one", (_, save) => {
  const text = changed("storage-admins", "Operações");
  expect(load(save(text))).toEqual(load(text));
  expect(load(save(text)).roles.admin.when).toEqual([{ group: "Operações" }]);
});

describe("a CA file", () => {
  const withCa = (content) => {
    writeFileSync(join(folder, "ca.pem"), content);
    return withClusterKey("ca: ca.pem");
  };

  test("is inlined as its certificates, without a key that lies beside them", () => {
    const key = "-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----\n";
    const saved = `\uFEFF${certificate}${key}${certificate}`.replaceAll("\n", "\r\n");
    expect(load(withCa(saved)).clusters.lisbon.ca).toBe(certificate + certificate);
  });

  test.each([
    ["plain text", "hello"],
    ["cut short", certificate + certificate.slice(0, 200)],
  ])("that is %s is refused", (_, content) => {
    expect(refusal(withCa(content))).toMatch(/^dev.yaml:7: clusters.lisbon.ca: ca.pem is not a file of PEM/);
  });
});

describe("an environment's name", () => {
  const start = process.cwd();
  afterEach(() => process.chdir(start));

  function enterProject(...files) {
    process.chdir(mkdtempSync(join(folder, "project-")));
    mkdirSync("environments");
    mkdirSync("infra/environments", { recursive: true });
    for (const file of files) writeFileSync(file, "");
  }

  test("is found in ./environments first, then in ./infra/environments", () => {
    enterProject("environments/dev.yml", "infra/environments/dev.yaml", "infra/environments/prod.yaml");
    expect(environmentPath("dev")).toBe(join("environments", "dev.yml"));
    expect(environmentPath("prod")).toBe(join("infra", "environments", "prod.yaml"));
  });

  test("that has no file is refused with the names that have one", () => {
    enterProject("environments/dev.yml", "environments/ca.pem", "infra/environments/prod.yaml");
    expect(() => environmentPath("test")).toThrow("These exist: dev, prod.");
  });

  test("that has both a .yaml and a .yml file is refused", () => {
    enterProject("environments/dev.yml", "environments/dev.yaml");
    expect(() => environmentPath("dev")).toThrow("Keep one.");
  });
});

describe("the manual", () => {
  const schema = JSON.parse(readFileSync("docs/environment.schema.json", "utf8"));
  const manual = readFileSync("docs/configuration.md", "utf8");
  const examples = ["docs/examples", "infra/environments"]
    .flatMap((place) => readdirSync(place).map((file) => join(place, file)))
    .filter((file) => file.endsWith(".yaml") && !file.endsWith("compliance.yaml"));

  function keysOf(node, path = "") {
    const { properties = {}, additionalProperties, items } = node;
    const inner = [
      ...Object.entries(properties).flatMap(([key, value]) => keysOf(value, `${path}.${key}`)),
      ...(additionalProperties ? keysOf(additionalProperties, `${path}.NAME`) : []),
      ...(items ? keysOf(items, path) : []),
    ];
    return inner.length > 0 ? inner : [path.slice(1)];
  }

  test("has a current JSON Schema (`npm run schema` writes it)", () => {
    expect(schema).toEqual(z.toJSONSchema(configSchema, { io: "input", target: "draft-7" }));
  });

  test.each(examples)("has an example, %s, that loads and that editors accept", (file) => {
    const written = parse(readFileSync(file, "utf8"));
    expect(loadEnvironment(file).roles).toEqual(written.roles);
    expect(z.fromJSONSchema(schema).safeParse(written).error).toBeUndefined();
  });

  test("shows the smallest example as it is on disk, and describes every key", () => {
    expect(manual).toContain(smallest);
    expect(keysOf(schema)).toContain("roles.NAME.when.group");
    const lineOf = (key) =>
      manual.split("\n").find((line) => line.startsWith(`- \`${key.replace(/\.NAME$/, "")}\`:`));
    const isInParent = (key) => lineOf(key.replace(/\.\w+$/, ""))?.includes(`\`${key.split(".").at(-1)}\``);
    expect(keysOf(schema).filter((key) => !lineOf(key) && !isInParent(key))).toEqual([]);
  });
});
