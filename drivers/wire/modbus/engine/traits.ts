import type { Clock, Instant } from "../../../../energy/time.ts";

/** What an inverter has shown that it has, such as a battery. One poll cannot tell an idle part from an absent one. */
export class Traits {
  readonly #clock: Pick<Clock, "now">;
  /** Each trait that it has, and since when it has been denied. */
  readonly #deniedSince: Map<string, Instant | undefined>;

  constructor(clock: Pick<Clock, "now">, remembered: readonly string[] = []) {
    this.#clock = clock;
    this.#deniedSince = new Map(remembered.map((name) => [name, undefined]));
  }

  get names(): string[] {
    return [...this.#deniedSince.keys()].sort();
  }

  has(name: string): boolean {
    return this.#deniedSince.has(name);
  }

  /** Takes what a poll shows, which is undefined if it cannot say. Returns whether the inverter has the trait. */
  observe(name: string, isShown: boolean | undefined, lapseMs: number): boolean {
    if (isShown) this.#deniedSince.set(name, undefined);
    if (isShown !== false || !this.has(name)) return this.has(name);
    const now = this.#clock.now();
    const since = this.#deniedSince.get(name) ?? now;
    if (Math.abs(now - since) >= lapseMs) this.#deniedSince.delete(name);
    else this.#deniedSince.set(name, since);
    return this.has(name);
  }
}
