// An old call and a wrong clock look alike at first. But a wrong clock stays wrong by the same amount as time passes.
import { type Clock, type Instant, SECOND } from "../../../energy/time.ts";

/** A call may take this long to arrive, and still be live. */
const LIVE_MS = 30 * SECOND;
/** Two calls this far apart, and late by nearly the same, show how the clock stands. */
const APART_MS = 5 * SECOND;
const SAME_MS = 2 * SECOND;
const MOST_DOUBTS = 8;

/** How a charger's clock stands to the hub's. */
export class ChargerClock {
  readonly #clock: Clock;
  #behindMs = 0;
  #doubts: { heardAt: Instant; lateMs: number }[] = [];

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Negative if the charger's clock is ahead. */
  get behindMs(): number {
    return this.#behindMs;
  }

  /** Whether a fresh call would help to tell a wrong clock from old calls. */
  get wantsFreshCall(): boolean {
    const [first] = this.#doubts;
    return first !== undefined && this.#clock.now() - first.heardAt >= APART_MS;
  }

  /** The time by the charger's clock, by which it runs its profiles. */
  now(): Instant {
    return this.#clock.now() - this.#behindMs;
  }

  /** Takes the timestamp of a call that has just come, and says whether that call was made just now. */
  isLive(stamp: Instant): boolean {
    const heardAt = this.#clock.now();
    const lateMs = heardAt - stamp;
    const isConfirmed = this.#doubts.some((doubt) =>
      heardAt - doubt.heardAt >= APART_MS && Math.abs(lateMs - doubt.lateMs) <= SAME_MS
    );
    const fitsKnownClock = Math.abs(lateMs - this.#behindMs) <= LIVE_MS;
    if (!fitsKnownClock) {
      if (Math.abs(lateMs) <= LIVE_MS) this.#behindMs = 0;
      else if (isConfirmed) this.#behindMs = lateMs;
      else {
        this.#doubts = [...this.#doubts, { heardAt, lateMs }].slice(-MOST_DOUBTS);
        return false;
      }
    }
    this.#doubts = [];
    return true;
  }
}
