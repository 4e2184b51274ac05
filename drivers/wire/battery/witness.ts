import type { Fields } from "../../../energy/fields.ts";
import type { Clock, Instant } from "../../../energy/time.ts";
import type { Seen } from "./judge.ts";

/** The newest readings of a device whose battery is commanded. */
export class Witness {
  readonly #clock: Clock;
  readonly #freshMs: number;
  readonly #newest = new Map<string, { value: number; time: Instant }>();

  constructor(clock: Clock, freshMs: number) {
    this.#clock = clock;
    this.#freshMs = freshMs;
  }

  saw(fields: Fields): void {
    const time = this.#clock.now();
    for (const [field, value] of Object.entries(fields)) {
      if (value !== undefined) this.#newest.set(field, { value, time });
    }
  }

  get hasHeard(): boolean {
    return this.#newest.size > 0;
  }

  /** Silence does not bring the grid back. */
  get isOffGrid(): boolean {
    return this.#newest.get("off_grid")?.value === 1;
  }

  /** Undefined unless the battery's power and charge level are both live. */
  get seen(): Seen | undefined {
    const batteryW = this.#fresh("battery_w");
    const batteryPct = this.#fresh("battery_pct");
    if (batteryW === undefined || batteryPct === undefined) return undefined;
    return { batteryW, batteryPct, gridW: this.#fresh("grid_w"), solarW: this.#fresh("solar_w") };
  }

  #fresh(field: string): number | undefined {
    const newest = this.#newest.get(field);
    return newest && Math.abs(this.#clock.now() - newest.time) <= this.#freshMs ? newest.value : undefined;
  }
}
