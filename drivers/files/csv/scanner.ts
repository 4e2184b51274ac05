import type { DecimalMark } from "./numbers.ts";

/** Stands for a cell that is not a plain decimal number. */
export const NOT_PLAIN = Infinity;

const QUOTE = 34;
const MINUS = 45;
const ZERO = 48;
const NINE = 57;

/** Up to so many digits, dividing by a power of ten is exact. */
const MOST_DIGITS = 15;
const POWERS = Float64Array.from({ length: MOST_DIGITS + 1 }, (_, exponent) => 10 ** exponent);

/** Finds a line's cells and their plain decimal numbers in one pass, without making a string. */
export class LineScanner {
  /** Where each cell starts. After the last comes where a next one would. */
  readonly starts: Int32Array;
  /** Each cell's number: NaN if it is empty, and `NOT_PLAIN` if it needs `readNumber`. */
  readonly numbers: Float64Array;
  readonly #between: number;
  readonly #mark: number;

  constructor(width: number, delimiter: string, mark: DecimalMark) {
    this.starts = new Int32Array(width + 1);
    this.numbers = new Float64Array(width);
    this.#between = delimiter.charCodeAt(0);
    this.#mark = mark.charCodeAt(0);
  }

  /** Says whether the line has no quotes and the right number of cells. Only then do the results hold. */
  scan(line: string): boolean {
    const { starts, numbers } = this;
    const between = this.#between;
    const mark = this.#mark;
    const length = line.length;
    let at = 0;
    for (let cell = 0; cell < numbers.length; cell++, at++) {
      if (at > length) return false;
      const start = at;
      let firstDigit = start;
      let markAt = -1;
      let digits = 0;
      let isPlain = true;
      for (; at < length; at++) {
        const code = line.charCodeAt(at);
        if (code >= ZERO && code <= NINE) digits = digits * 10 + (code - ZERO);
        else if (code === between) break;
        else if (code === MINUS && at === start) firstDigit++;
        else if (code === mark && markAt < 0 && at > firstDigit) markAt = at;
        else if (code === QUOTE) return false;
        else isPlain = false;
      }

      starts[cell] = start;
      if (at === start) numbers[cell] = NaN;
      else if (!isPlain || at === firstDigit || at - firstDigit > MOST_DIGITS) numbers[cell] = NOT_PLAIN;
      else {
        const size = markAt < 0 ? digits : digits / (POWERS[at - markAt - 1] ?? NaN);
        numbers[cell] = firstDigit > start ? 0 - size : size;
      }
    }
    starts[numbers.length] = at;
    return at > length;
  }
}
