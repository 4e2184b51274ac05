import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";

/** A little under a minute, so that a poll which comes a moment early is not passed over. */
const EVERY_MINUTE_MS = MINUTE - SECOND / 2;
/** A unit that never answers must not hold up a poll every minute. */
const AFTER_A_MISS_MS = 5 * MINUTE;

/** A read that is made now and then, and that a poll can do without. A miss is only counted. */
export class Errand {
  #tried: { time: Instant; waitMs: number } | undefined;

  /** `missed` is the name that misses are counted under. */
  constructor(readonly host: BaseHost, readonly missed: string, readonly everyMs: number = EVERY_MINUTE_MS) {}

  get isDue(): boolean {
    return !this.#tried || Math.abs(this.host.clock.now() - this.#tried.time) >= this.#tried.waitMs;
  }

  /** Has it run again at the next poll. */
  expire(): void {
    this.#tried = undefined;
  }

  async run(work: () => Promise<unknown>): Promise<void> {
    const tried = { time: this.host.clock.now(), waitMs: AFTER_A_MISS_MS };
    this.#tried = tried;
    try {
      await work();
      tried.waitMs = this.everyMs;
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      this.host.count(this.missed);
    }
  }
}
