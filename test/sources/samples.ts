import { readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { parse } from "yaml";
import { configSchema } from "#core/environment/config";
import { readMessage } from "#lib/sources/read-message";

const environment = parse(readFileSync("events/environment.yaml", "utf8"));

export const configWith = (changes = {}) => configSchema.parse({ ...environment, ...changes });
export const config = configWith();

export const sampleFiles = ["okta", "entra", "scim", "hr", "envelopes", "rejected"].flatMap((folder) =>
  readdirSync(`events/${folder}`).map((file) => `${folder}/${file}`),
);
export const sourceOf = (file) => /^hr\/([a-z]+)/.exec(file)?.[1];
export const sample = (file) => JSON.parse(readFileSync(`events/${file}`, "utf8"));

export const read = (payload, options = {}) => readMessage(JSON.stringify(payload), { config, ...options });

export function statementOf(payload, options = {}) {
  const readings = read(payload, options);
  expect(readings).toEqual([{ outcome: "applied", statement: expect.anything() }]);
  return readings[0].statement;
}

export function reasonFor(payload, options = {}) {
  const readings = read(payload, options);
  expect(readings).toEqual([{ outcome: "rejected", reason: expect.any(String) }]);
  return readings[0].reason;
}

export const outcomes = (payload, options = {}) => read(payload, options).map(({ outcome }) => outcome);
export const at = Date.parse;
