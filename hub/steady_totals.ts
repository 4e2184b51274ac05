import { type HouseEnergies, withLoadHeld } from "../energy/history/house_energies.ts";
import { minuteOf, type Span } from "../energy/time.ts";
import type { Reader } from "./history.ts";

/** So many ranges are followed at once: the day, the week and so on of a few tablets. */
const MOST_RANGES = 16;

/** Keeps the load of ranges that run up to now from falling between one query and the next. */
export class SteadyTotals {
  /** By the start of the range. */
  readonly #shown = new Map<number, { totals: HouseEnergies; corrections: number }>();

  constructor(readonly reader: Reader) {}

  /** What to show of a range's totals. */
  of<Totals extends HouseEnergies>(range: Span, totals: Totals): Totals {
    const { store: { corrections }, system: { clock } } = this.reader;
    if (range.to <= minuteOf(clock.now())) return totals;
    const before = this.#shown.get(range.from);
    const steady = before?.corrections === corrections ? withLoadHeld(totals, before.totals) : totals;
    if (!before && this.#shown.size >= MOST_RANGES) this.#shown.clear();
    this.#shown.set(range.from, { totals: steady, corrections });
    return steady;
  }
}
