import type { DecimalMark } from "./numbers.ts";

/** Stands for a cell that is not a plain decimal number. */
export const NOT_PLAIN = Infinity;

const [QUOTE, MINUS] = [34, 45];
const POWERS = Array.from({ length: 16 }, (_, i) => 10 ** i);

/** Finds a line's cells and their plain decimal numbers in one pass, without making a string. */
export class LineScanner {
  /** Where each cell starts. After the last comes where a next one would. */
  readonly starts: Int32Array;
  /** Each cell's number: NaN if it is empty, and `NOT_PLAIN` if it needs `readNumber`. */
  readonly numbers: Float64Array;
  readonly #between: number;
  readonly #mark: number;

  constructor(width: number, delimiter: string, mark: DecimalMark) {
    [this.starts, this.numbers] = [new Int32Array(width + 1), new Float64Array(width)];
    [this.#between, this.#mark] = [delimiter.charCodeAt(0), mark.charCodeAt(0)];
  }

  /** Says whether the line has no quotes and the right number of cells. Only then do the results hold. */
  scan(line: string): boolean {
    const { starts, numbers } = this;
    const [between, mark, length] = [this.#between, this.#mark, line.length];
    let i = 0;
    for (let cell = 0; cell < numbers.length; cell++, i++) {
      if (i > length) return false;
      const start = starts[cell] = i;
      let [first, point, digits] = [start, -1, 0];
      for (let code; i < length && (code = line.charCodeAt(i)) !== between; i++) {
        if (code >= 48 && code <= 57) digits = digits * 10 + code - 48;
        else if (code === MINUS && i === start) first++;
        else if (code === mark && point < 0 && i > first) point = i;
        else if (code === QUOTE) return false;
        else digits = NOT_PLAIN;
      }
      const value = point < 0 ? digits : digits / POWERS[i - point - 1]!;
      // Up to 15 digits, the division is exact.
      const isPlain = digits !== NOT_PLAIN && i > first && i - first <= 15;
      numbers[cell] = i === start ? NaN : !isPlain ? NOT_PLAIN : first > start ? 0 - value : value;
    }
    starts[numbers.length] = i;
    return i > length;
  }
}
