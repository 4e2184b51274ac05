import { DAY, type Instant } from "../time.ts";

/** At four bytes each, this is nearly four years of minutes. Later rows are not remembered. */
const MOST_ROWS = 2_000_000;

/** The fingerprints of one day's rows. A repeated block is found in order, so a search starts where the last ended. */
interface Day {
  prints: Int32Array;
  count: number;
  lastFound: number;
}

const number = new Float64Array(1);
const halves = new Int32Array(number.buffer);

/** Remembers rows by a fingerprint, so that one that comes again far down a file can be told from one that differs. */
export class SeenRows {
  readonly #days = new Map<number, Day>();
  #count = 0;

  add(time: Instant, values: readonly number[]): void {
    if (this.#count++ >= MOST_ROWS) return;
    const key = Math.floor(time / DAY);
    let day = this.#days.get(key);
    if (!day) {
      day = { prints: new Int32Array(48), count: 0, lastFound: 0 };
      this.#days.set(key, day);
    }
    if (day.count === day.prints.length) {
      const larger = new Int32Array(2 * day.count);
      larger.set(day.prints);
      day.prints = larger;
    }
    day.prints[day.count++] = fingerprint(time, values);
  }

  has(time: Instant, values: readonly number[]): boolean {
    const day = this.#days.get(Math.floor(time / DAY));
    if (!day) return false;
    const print = fingerprint(time, values);
    const prints = day.prints.subarray(0, day.count);
    const ahead = prints.indexOf(print, day.lastFound);
    const found = ahead >= 0 ? ahead : prints.lastIndexOf(print, day.lastFound);
    if (found >= 0) day.lastFound = found;
    return found >= 0;
  }
}

function fingerprint(time: Instant, values: readonly number[]): number {
  let print = time % DAY | 0;
  for (let column = 0; column < values.length; column++) {
    const value = values[column] ?? NaN;
    // NaN has many bit patterns, and no value is infinite.
    number[0] = Number.isNaN(value) ? Infinity : value;
    print = mix(mix(print, halves[0] ?? 0), halves[1] ?? 0);
  }
  return print;
}

function mix(print: number, bits: number): number {
  const product = Math.imul(print ^ bits, 0x5bd1e995);
  return product ^ (product >>> 15);
}
