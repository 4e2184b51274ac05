import { continues } from "../../../energy/history/counters.ts";
import { counterValueOf } from "../../../energy/history/counter_steps.ts";
import type { Minute } from "../../../energy/time.ts";

/** How a column's values go from one to the next, which shows what kind of figure it really is. */
export class Trend {
  rises = 0;
  falls = 0;
  /** Rises that are faster than a house's counter can make. Counted for a counter only. */
  leaps = 0;
  hasFractions = false;
  #lastMinute = 0;
  #lastValue = NaN;

  constructor(readonly isCounter: boolean) {}

  /** How often the value changed. */
  get changes(): number {
    return this.rises + this.falls;
  }

  /** Takes some minutes, which start at `from`. Zeros are passed over, since a counter may send false ones. */
  add(values: ArrayLike<number>, from: Minute): void {
    for (let i = 0; i < values.length; i++) {
      const value = values[i] ?? NaN;
      if (value === 0 || !Number.isFinite(value)) continue;
      if (value < this.#lastValue) this.falls++;
      if (value > this.#lastValue) this.#countRise(from + i, value);
      this.hasFractions ||= !Number.isInteger(value);
      this.#lastMinute = from + i;
      this.#lastValue = value;
    }
  }

  #countRise(minute: Minute, value: number): void {
    this.rises++;
    if (!this.isCounter) return;
    const last = counterValueOf({ minute: this.#lastMinute, value: this.#lastValue });
    if (!continues(last, counterValueOf({ minute, value }))) this.leaps++;
  }
}
