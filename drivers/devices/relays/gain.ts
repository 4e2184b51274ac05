import { HOUR, type Instant, MINUTE } from "../../../energy/time.ts";

/** More than any one of these relays can carry. */
const MOST_W = 10_000;

/** Some counters move only once a minute. */
const LAG_MS = 2 * MINUTE;

/**
 * What one relay's counter has gained since it was first read. A sum of the counters themselves would fall by a part
 * when one of them resets, and history would take that for a new counter that had gained all the rest.
 */
export class Gain {
  #gainedWh = 0;
  #last: { counterWh: number; since: Instant } | undefined;

  /** Takes the counter's newest value. A fall adds nothing, and nor does the leap back from a false zero. */
  after(counterWh: number, now: Instant): number {
    const last = this.#last ?? { counterWh, since: now };
    const stepWh = counterWh - last.counterWh;
    const mostWh = MOST_W * (Math.abs(now - last.since) + LAG_MS) / HOUR;
    if (stepWh > 0 && stepWh <= mostWh) this.#gainedWh += stepWh;
    this.#last = stepWh === 0 ? last : { counterWh, since: now };
    return this.#gainedWh;
  }
}
