import { columnOf, kindOf, splitColumn, tidy } from "../fields.ts";
import type { Minute } from "../time.ts";
import { POSITIVE_PART } from "./flows.ts";
import { ERASE, type Frame, unknowns } from "./frame.ts";

const FRAME_MINUTES = 1440;

/** Adds up the rows of a file one minute at a time, and collects the minutes in frames. */
export class MinuteSum {
  readonly #kinds: string[];
  /** For a two-way power, the column of its positive part, unless the file has that itself. */
  readonly #parts: [column: number, name: string][];
  readonly #totals: Float64Array;
  readonly #weights: Float64Array;
  readonly #positive: Float64Array;
  #block: { from: Minute; first: Minute; last: Minute; columns: Float64Array[] } | undefined;

  constructor(readonly names: readonly string[]) {
    this.#kinds = names.map((name) => kindOf(name));
    this.#parts = names.flatMap((name, c): [number, string][] => {
      const [device, field] = splitColumn(name);
      const part = Object.hasOwn(POSITIVE_PART, field) && columnOf(device, POSITIVE_PART[field]!);
      return part && !names.includes(part) ? [[c, part]] : [];
    });
    [this.#totals, this.#weights, this.#positive] = [0, 1, 2].map(() => new Float64Array(names.length)) as [
      Float64Array,
      Float64Array,
      Float64Array,
    ];
  }

  /** Takes a row that stands for `ms` of the minute. Energy and counters count only in the row's `own` minute. */
  add(values: readonly number[], ms: number, own: boolean): void {
    for (let c = 0; c < values.length; c++) {
      const value = values[c]!;
      if (Number.isNaN(value)) continue;
      if (this.#kinds[c] === "gauge") {
        this.#totals[c]! += value * ms;
        this.#weights[c]! += ms;
        if (value > 0) this.#positive[c]! += value * ms;
      } else if (own) {
        this.#totals[c] = this.#kinds[c] === "energy" ? this.#totals[c]! + value : value || this.#totals[c]!;
        this.#weights[c] = 1;
      }
    }
  }

  /** Ends the minute, and keeps it if it is named. Gives the frame before it, if that is now full. */
  close(minute: Minute | undefined): Frame | undefined {
    const full = minute !== undefined && this.#block && minute >= this.#block.from + FRAME_MINUTES
      ? this.frame()
      : undefined;
    if (minute !== undefined) this.#keep(minute);
    for (let c = 0; c < this.names.length; c++) this.#totals[c] = this.#weights[c] = this.#positive[c] = 0;
    return full;
  }

  /** Gives the minutes that have been kept since the last frame. */
  frame(): Frame | undefined {
    if (!this.#block) return undefined;
    const { from, first, last, columns } = this.#block;
    this.#block = undefined;
    const names = [...this.names, ...this.#parts.map(([, name]) => name)];
    return {
      from: first,
      to: last + 1,
      columns: new Map(names.map((name, c) => [name, columns[c]!.subarray(first - from, last + 1 - from)])),
    };
  }

  #keep(minute: Minute): void {
    const count = this.names.length;
    this.#block ??= {
      from: minute - minute % FRAME_MINUTES,
      first: minute,
      last: minute,
      columns: Array.from({ length: count + this.#parts.length }, () => unknowns(FRAME_MINUTES)),
    };
    const { from, columns } = this.#block;
    this.#block.last = minute;
    for (let c = 0; c < count; c++) columns[c]![minute - from] = tidy(this.#totals[c]! / this.#weights[c]!);
    this.#parts.forEach(([c], p) => {
      const mixed = this.#positive[c] !== Math.max(this.#totals[c]!, 0);
      if (this.#weights[c]) {
        columns[count + p]![minute - from] = mixed ? tidy(this.#positive[c]! / this.#weights[c]!) : ERASE;
      }
    });
  }
}
