import { DAY, type Instant } from "../../energy/time.ts";

/** A wait between tries, which grows while they bring nothing. */
export class Pause {
  #from: Instant = 0;
  #until: Instant = 0;
  #tries = 0;

  /** The wait doubles after every `triesToDouble` tries, up to `mostTimes` its first length. */
  constructor(readonly triesToDouble: number, readonly mostTimes: number) {}

  /** A clock that is set back ends it. */
  isOver(now: Instant): boolean {
    return now >= this.#until || now < this.#from;
  }

  /** Waits for so long after a try that worked. */
  rest(now: Instant, waitMs: number): void {
    this.#from = now;
    this.#until = now + waitMs;
    this.#tries = 0;
  }

  /** Waits after a try that did not. The jitter keeps many hubs from asking together. */
  backOff(now: Instant, firstWaitMs: number): void {
    const times = Math.min(2 ** Math.floor(this.#tries++ / this.triesToDouble), this.mostTimes);
    this.#from = now;
    this.#until = now + Math.min(firstWaitMs * times, DAY) * (1 + Math.random() / 4);
  }
}
