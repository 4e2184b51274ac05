import type { Clock, Instant } from "../../energy/time.ts";

/** Times how long a device has given the very same answer. The hub's clock decides, so the device's may be wrong. */
export class Standstill {
  #last: { answer: string; since: Instant } | undefined;

  constructor(readonly clock: Clock) {}

  /** Takes the parts of a reply that move while the device is alive, and gives the time since any of them did. */
  lastedMs(parts: unknown): number {
    const answer = JSON.stringify(parts);
    const now = this.clock.now();
    if (!this.#last || this.#last.answer !== answer) this.#last = { answer, since: now };
    return Math.abs(now - this.#last.since);
  }
}
