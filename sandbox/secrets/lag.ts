import type { Secret } from "./secret.ts";

interface Earlier {
  /** When a write replaced this state. */
  until: number;
  /** Absent before the secret was created. */
  secret?: Secret;
}

/** Secrets Manager's eventual consistency: for a while after a write, a read may see what was there before. */
export class Lag {
  /** How far behind a read may be. With 0, every read is up to date. */
  ms = 0;
  /** Asked for each read that could be behind. One that is not may be followed by one that is. */
  isBehind: () => boolean = () => true;
  readonly #earlier = new Map<string, Earlier[]>();

  /** Call just before a write to the secret of this name. */
  remember(name: string, secret: Secret | undefined): void {
    if (this.ms === 0) return;
    this.#earlier.set(name, [...this.#recent(name), { until: Date.now(), secret: secret?.copy() }]);
  }

  /** The secret as one read sees it. */
  view(secret: Secret): Secret | undefined {
    const [oldest] = this.#recent(secret.name);
    return oldest && this.isBehind() ? oldest.secret : secret;
  }

  #recent(name: string): Earlier[] {
    return (this.#earlier.get(name) ?? []).filter(({ until }) => Date.now() < until + this.ms);
  }
}
