import { type Instant, MINUTE } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";

/** Once or twice is only counted. */
const LEAST_TIMES = 3;
const QUIET_MS = 5 * MINUTE;

/** A fault for something that keeps happening among sound calls. It ends after five minutes without it. */
export class Recurring {
  #times = 0;
  #lastAt: Instant = -Infinity;

  constructor(readonly host: BaseHost, readonly about: string, readonly message: string) {}

  happened(): void {
    this.review();
    this.host.count(this.about.replaceAll(" ", "_"));
    this.#lastAt = this.host.clock.now();
    this.#times++;
    if (this.#times >= LEAST_TIMES) this.host.alert(this.about, this.message);
  }

  /** Ends the fault if it is over. */
  review(): void {
    if (Math.abs(this.host.clock.now() - this.#lastAt) <= QUIET_MS) return;
    this.#times = 0;
    this.host.alert(this.about);
  }
}
