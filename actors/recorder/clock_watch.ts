import { type Clock, DAY, HOUR, type Instant, iso, MINUTE, SECOND } from "../../energy/time.ts";
import type { Log } from "../runtime/log.ts";

/** A board with no clock battery starts in 1970, or in 2000. */
const NEVER_SET = Date.UTC(2001, 0);

/** A clock that is over a day behind what history holds gets this long to be set. After that, history is the one in doubt. */
const TIME_TO_SET_MS = 10 * MINUTE;

/** Tells whether the clock can be believed, and once it is set, how far out it was. Tick it every second. */
export class ClockWatch {
  #trusted: Instant;
  #lastTick: Instant;
  #doubtedMs = 0;

  /** `latest` is the last time at which the hub is known to have run. */
  constructor(readonly clock: Clock, readonly log: Log, latest: Instant = 0) {
    this.#trusted = latest;
    this.#lastTick = clock.now();
  }

  /** Whether a reading stamped with this time would land in the wrong place. */
  doubts(time: Instant): boolean {
    return time < NEVER_SET || (time < this.#trusted - DAY && this.#doubtedMs < TIME_TO_SET_MS);
  }

  /** Gives what must be added to the times that were doubted, at the tick at which that doubt ends. */
  tick(): number | undefined {
    const [now, before] = [this.clock.now(), this.#lastTick];
    const wasDoubted = this.doubts(before);
    this.#lastTick = now;
    if (wasDoubted) this.#doubtedMs += Math.min(Math.max(now - before, 0), MINUTE);
    if (this.doubts(now)) {
      if (this.log.faults.has("clock")) return undefined;
      return void this.log.fault(
        "clock",
        `it says ${iso(now)}, which cannot be right. Readings wait in memory until it is set.`,
      );
    }
    [this.#trusted, this.#doubtedMs] = [now, 0];
    this.log.recovered("clock");
    if (!wasDoubted) return undefined;
    return now - before > HOUR ? now - before - SECOND : 0;
  }
}
