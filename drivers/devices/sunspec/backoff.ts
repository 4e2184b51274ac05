import { type Clock, type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { DeviceError } from "../../driver.ts";

const FIRST_REST_MS = 30 * SECOND;
const LONGEST_REST_MS = 5 * MINUTE;

/** How a try went. `absent` is also what a part is while it rests. */
export type Attempt<T> = { kind: "found"; value: T } | { kind: "absent" } | { kind: "failed" };

/** Tries a part that a device may not have. A silent one costs a whole timeout, so each miss earns a longer rest. */
export class Backoff {
  #restMs = 0;
  #triedAt: Instant = 0;
  #wasFound = false;

  constructor(readonly clock: Clock) {}

  /** Runs the work unless it is resting. The work gives undefined if the part is not there. */
  async attempt<T>(work: () => Promise<T | undefined>): Promise<Attempt<T>> {
    if (Math.abs(this.clock.now() - this.#triedAt) < this.#restMs) return { kind: "absent" };
    const attempt = await outcomeOf(work);
    const isFound = attempt.kind === "found";
    // One lost reply earns no rest.
    const needsRest = !isFound && !this.#wasFound;
    this.#restMs = needsRest ? Math.min(Math.max(2 * this.#restMs, FIRST_REST_MS), LONGEST_REST_MS) : 0;
    this.#triedAt = this.clock.now();
    this.#wasFound = isFound;
    return attempt;
  }
}

async function outcomeOf<T>(work: () => Promise<T | undefined>): Promise<Attempt<T>> {
  try {
    const value = await work();
    return value === undefined ? { kind: "absent" } : { kind: "found", value };
  } catch (error) {
    if (error instanceof DeviceError) return { kind: "failed" };
    throw error;
  }
}
