// Some chargers accept every limit and keep to none, so the measured current is the only proof.
import { type Instant, MINUTE } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import { IDLE_AMPS } from "./phases.ts";

/** Cars take seconds to follow, and some chargers spike after a new limit. */
const LASTING_MS = 2 * MINUTE;
const ALERT = "limit ignored";

/** Raises a fault while the measured current stays above the limit. */
export class OverLimitWatch {
  readonly #host: BaseHost;
  readonly #advice: string;
  #overSince: Instant | undefined;

  /** `advice` names the likely cause and the cure for this kind of charger, in whole sentences. */
  constructor(host: BaseHost, advice: string) {
    this.#host = host;
    this.#advice = advice;
  }

  /** Takes a new measurement of the busiest phase, and the limit in force: 0 for a pause, undefined if there is none. */
  saw(drawnA: number, limitA: number | undefined): void {
    if (limitA === undefined || drawnA <= limitA + IDLE_AMPS) {
      this.#overSince = undefined;
      this.#host.alert(ALERT);
      return;
    }
    const now = this.#host.clock.now();
    this.#overSince ??= now;
    if (now - this.#overSince < LASTING_MS) return;
    // The words hold no figure, so that the log has them once.
    const what = limitA === 0 ? "accepted a pause, but the car keeps charging" : "accepted a limit, but draws above it";
    this.#host.alert(ALERT, `${what}. ${this.#advice}`);
  }
}
