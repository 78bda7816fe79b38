export type Hook<Call, Verdict> = (call: Call) => Verdict | undefined | Promise<Verdict | undefined>;

/** Every hook sees every call; the first verdict counts. */
export class Hooks<Call, Verdict> {
  readonly #hooks = new Set<Hook<Call, Verdict>>();

  /** Returns the function that removes the hook. */
  add(hook: Hook<Call, Verdict>): () => void {
    this.#hooks.add(hook);
    return () => void this.#hooks.delete(hook);
  }

  async judge(call: Call): Promise<Verdict | undefined> {
    let verdict: Verdict | undefined;
    for (const hook of this.#hooks) {
      const given = await hook(call);
      verdict ??= given;
    }
    return verdict;
  }
}
