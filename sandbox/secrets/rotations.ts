import { randomUUID } from "node:crypto";
import type { Activity } from "../activity.ts";
import { CURRENT, PENDING, type Secret } from "./secret.ts";

const STEPS = ["createSecret", "setSecret", "testSecret", "finishSecret"];
const TRIES = 3;

export interface Invoker {
  has(functionArn: string): boolean;
  invoke(functionArn: string, event: unknown): Promise<{ failed: boolean }>;
}

interface Run {
  token: string;
  done?: Promise<void>;
}

/** Drives rotation functions through their steps. */
export class Rotations {
  /** AWS does not say what the temporary version of a test holds. */
  testVersion: "empty" | "copy" = "empty";
  readonly #functions: Invoker;
  readonly #activity: Activity;
  readonly #now: () => number;
  readonly #latest = new WeakMap<Secret, Run>();

  constructor(functions: Invoker, activity: Activity, now: () => number) {
    this.#functions = functions;
    this.#activity = activity;
    this.#now = now;
  }

  /** Whether a request with this token was taken already. */
  knows(secret: Secret, token: string): boolean {
    return secret.versions.has(token) || this.#latest.get(secret)?.token === token;
  }

  rotate(secret: Secret, token: string): void {
    if (!secret.versions.has(token)) secret.addVersion(token, { created: this.#now() });
    secret.label(PENDING, token);
    this.#begin(secret, token, async (run) => {
      for (let tries = 1; !(await this.#steps(secret, run, STEPS)); tries++) {
        if (tries === TRIES || !this.#wanted(secret, run)) {
          return this.#activity.report(`the rotation of ${secret.name} did not finish.`);
        }
        await this.#activity.pause();
      }
      if (secret.stages.get(CURRENT) === token) secret.lastRotated = this.#now();
    });
  }

  test(secret: Secret, token: string): void {
    const value = this.testVersion === "copy" ? secret.value() : undefined;
    secret.addVersion(token, { value, created: this.#now() });
    secret.label(PENDING, token);
    this.#begin(secret, token, async (run) => {
      await this.#steps(secret, run, ["testSecret"]);
      if (secret.stages.get(PENDING) === token) secret.stages.delete(PENDING);
      if (secret.stagesOf(token).length === 0) secret.versions.delete(token);
    });
  }

  /** The secret's schedule falls due. A failed rotation is taken up again under its own token. */
  async fallDue(secret: Secret): Promise<void> {
    await this.#latest.get(secret)?.done;
    if (!secret.rotation?.enabled || !secret.rotation.rules || secret.deleted) return;
    const { unfinished } = secret;
    if (unfinished && unfinished !== this.#latest.get(secret)?.token) {
      return this.#activity.report(`${secret.name} was not rotated: ${PENDING} is on another version.`);
    }
    this.rotate(secret, unfinished ?? randomUUID());
    await this.#latest.get(secret)?.done;
  }

  cancel(secret: Secret): void {
    this.#latest.delete(secret);
  }

  #begin(secret: Secret, token: string, work: (run: Run) => Promise<void>): void {
    const run: Run = { token };
    this.#latest.set(secret, run);
    run.done = this.#activity.track(() => work(run)).catch((error) => this.#activity.report(error));
  }

  #wanted(secret: Secret, run: Run): boolean {
    return this.#latest.get(secret) === run && !secret.deleted && !this.#activity.stopped;
  }

  async #steps(secret: Secret, run: Run, steps: string[]): Promise<boolean> {
    const event = { SecretId: secret.arn, ClientRequestToken: run.token, RotationToken: randomUUID() };
    for (const Step of steps) {
      if (!secret.rotation || !this.#wanted(secret, run)) return false;
      if ((await this.#functions.invoke(secret.rotation.functionArn, { ...event, Step })).failed)
        return false;
    }
    return true;
  }
}
