// Which of a charger's calls tell of the present.
import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import { ChargerClock } from "./charger_clock.ts";
import { Recurring } from "./recurring.ts";

const OLD_CALLS = "keeps sending old calls, which the hub answers and leaves out of its live figures. " +
  "Restart the charger to empty its queue, and check that its clock runs.";
/** After an outage, a charger rightly sends what it has queued. */
const CATCH_UP_MS = 2 * MINUTE;
/** Timestamps are often in whole seconds, so two measurements can share one. */
const SAME_MOMENT_MS = 2 * SECOND;
const MOST_FINGERPRINTS = 200;

/** Tells live calls from resent and queued ones, and raises a fault while old ones keep coming. */
export class Timeliness {
  readonly clock: ChargerClock;
  readonly oldCalls: Recurring;
  readonly #host: BaseHost;
  #fingerprints: string[] = [];
  #connectedAt: Instant = -Infinity;
  #newestMeasurement: { stamp: Instant; heardAt: Instant } | undefined;

  constructor(host: BaseHost) {
    this.#host = host;
    this.clock = new ChargerClock(host.clock);
    this.oldCalls = new Recurring(host, "old calls", OLD_CALLS);
  }

  connected(): void {
    this.#connectedAt = this.#host.clock.now();
  }

  /** Whether this very call has come before. */
  isResent(fingerprint: string): boolean {
    const isResent = this.#fingerprints.includes(fingerprint);
    if (isResent) this.oldCalls.happened();
    else this.#fingerprints = [...this.#fingerprints, fingerprint].slice(-MOST_FINGERPRINTS);
    return isResent;
  }

  /** Whether a call was made just now. One with no timestamp has to be believed. */
  isLive(stamp: Instant | undefined): boolean {
    if (stamp === undefined || this.clock.isLive(stamp)) return true;
    this.sawOld();
    return false;
  }

  /** Whether a measurement is live, and also newer than the last. */
  isNewMeasurement(stamp: Instant | undefined): boolean {
    if (!this.isLive(stamp)) return false;
    if (stamp === undefined) return true;
    const now = this.#host.clock.now();
    const newest = this.#newestMeasurement;
    if (stamp === newest?.stamp) return now - newest.heardAt <= SAME_MOMENT_MS;
    // Further back than a minute, and yet live, means that the clock was set.
    if (newest && stamp < newest.stamp && newest.stamp - stamp <= MINUTE) return false;
    this.#newestMeasurement = { stamp, heardAt: now };
    return true;
  }

  /** Counts an old call towards the fault, unless the charger is still catching up. */
  sawOld(): void {
    if (this.#host.clock.now() - this.#connectedAt > CATCH_UP_MS) this.oldCalls.happened();
  }
}
