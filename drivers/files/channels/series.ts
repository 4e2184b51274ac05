import type { Instant } from "../../../energy/time.ts";
import { BadFile } from "../../import.ts";

const NO_NUMBERS = new Float64Array();
const GROWTH = 1.5;

/** A list of numbers that grows. It lies outside the heap, where a long one would cost twice its size. */
class NumberList {
  #room = NO_NUMBERS;
  #length = 0;
  #view: Float64Array | undefined;

  get numbers(): Float64Array {
    return this.#view ??= this.#room.subarray(0, this.#length);
  }

  push(number: number): void {
    if (this.#length === this.#room.length) {
      const larger = new Float64Array(Math.ceil(GROWTH * this.#length) + 8);
      larger.set(this.#room);
      // This frees the old room at once, where the collector would leave it for long.
      if (this.#length > 0) this.#room.buffer.transfer(0);
      this.#room = larger;
    }
    this.#room[this.#length++] = number;
    this.#view = undefined;
  }
}

/** One column's or sensor's numbers as the file has them. Its lists run side by side, and hold until the next `push`. */
export class Series {
  readonly #times = new NumberList();
  readonly #values = new NumberList();
  readonly #lengthsMs = new NumberList();
  readonly #lines = new NumberList();

  get times(): Float64Array {
    return this.#times.numbers;
  }

  /** NaN is a blank. */
  get values(): Float64Array {
    return this.#values.numbers;
  }

  /** How long each value's interval is, or NaN where the file does not say. */
  get lengthsMs(): Float64Array {
    return this.#lengthsMs.numbers;
  }

  get lines(): Float64Array {
    return this.#lines.numbers;
  }

  push(time: Instant, value: number, lengthMs: number, line: number): void {
    this.#times.push(time);
    this.#values.push(value);
    this.#lengthsMs.push(lengthMs);
    this.#lines.push(line);
  }

  /** The entries at some positions, in that order. */
  pick(positions: Iterable<number>): Series {
    const picked = new Series();
    for (const at of positions) {
      picked.push(this.times[at] ?? NaN, this.values[at] ?? NaN, this.lengthsMs[at] ?? NaN, this.lines[at] ?? 0);
    }
    return picked;
  }

  /** The entries that are not blank. */
  known(): Series {
    if (!this.values.some(Number.isNaN)) return this;
    return this.pick(this.values.keys().filter((at) => !Number.isNaN(this.values[at])));
  }

  /** In time order, with one entry for each time. Of two that differ the later counts, and `onClash` hears its line. */
  inOrder(onClash: (line: number) => void): Series {
    const { times, values, lines } = this;
    if (times.every((time, at) => at === 0 || time > (times[at - 1] ?? NaN))) return this;

    const kept: number[] = [];
    for (const at of [...times.keys()].sort((a, b) => (times[a] ?? 0) - (times[b] ?? 0))) {
      const before = kept.at(-1);
      if (before === undefined || times[before] !== times[at]) {
        kept.push(at);
      } else if (!Number.isNaN(values[at])) {
        if (!Number.isNaN(values[before]) && values[before] !== values[at]) onClash(lines[at] ?? 0);
        kept[kept.length - 1] = at;
      }
    }
    return this.pick(kept);
  }
}

/** Ten years of three columns by five minutes. */
const MOST_VALUES = 3_200_000;

/** Throws a `BadFile` if a file that is held whole has grown too long. */
export function checkValueCount(count: number): void {
  if (count > MOST_VALUES) throw new BadFile(`It has over ${MOST_VALUES} values. Split it into shorter periods`);
}
