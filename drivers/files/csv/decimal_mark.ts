import { quote } from "../../../energy/text/text.ts";
import { BadFile, type FileOptions } from "../../import.ts";
import { type DecimalMark, markOf } from "./numbers.ts";

const MARKED_NUMBER = /^[-+]?\d[\d\s'’]*[.,][\d.,]+$/;
const MARKS = { comma: ",", point: "." } as const;

/** What a mark in a number sets off. */
export type MarkRole = "thousands" | "decimals";

/** Works out from a file's numbers whether a comma or a point is its decimal mark. */
export class DecimalMarkFinder {
  #proved: DecimalMark | undefined;
  #commaDoubt: BadFile | undefined;
  #pointDoubt: BadFile | undefined;

  constructor(given: FileOptions["decimal"], readonly delimiter: string) {
    this.#proved = given && MARKS[given];
  }

  /** Whether more numbers are unlikely to change the answer. */
  get isSettled(): boolean {
    return this.#proved !== undefined || (this.delimiter === "," && !this.#commaDoubt);
  }

  /** Takes a cell that may be a number. */
  take(cell: string, line: number): void {
    if (this.#proved || !MARKED_NUMBER.test(cell)) return;
    this.#proved = markOf(cell);
    if (cell.includes(",")) this.#commaDoubt ??= doubtAbout(cell, line);
    else this.#pointDoubt ??= doubtAbout(cell, line);
  }

  /** The mark, or a `BadFile` that names the flag. `doubtful` is what a format knows the mark in 1,234 to be. */
  settle(doubtful?: MarkRole): DecimalMark {
    if (this.#proved) return this.#proved;
    if (doubtful === "thousands") return this.#pointDoubt ? "," : ".";
    if (doubtful === "decimals") return this.#commaDoubt ? "," : ".";
    // Semicolons are what spreadsheets use where the comma is the decimal mark.
    const hasSemicolons = this.delimiter === ";";
    if (this.#commaDoubt && (!hasSemicolons || this.#pointDoubt)) throw this.#commaDoubt;
    if (this.#pointDoubt && hasSemicolons) throw this.#pointDoubt;
    return this.#commaDoubt ? "," : ".";
  }
}

function doubtAbout(cell: string, line: number): BadFile {
  const cure = "Add --decimal comma or --decimal point";
  return new BadFile(`${quote(cell)} can be a decimal or a thousand times that. ${cure}`, line);
}
