import { type FieldKind, kindOf, tidy } from "../fields.ts";
import type { Minute } from "../time.ts";
import { positivePartOf } from "./flows.ts";
import { type Columns, ERASE, type Frame, unknowns, within } from "./frame.ts";

const FRAME_MINUTES = 1440;

/** One column of a file, added up over the current minute. The minute's value is `total / weight`. */
interface ColumnSum {
  name: string;
  kind: FieldKind;
  total: number;
  /** For a gauge, the milliseconds that had a value. For the others, 1 once there is one. */
  weight: number;
  /** What the values above zero gave to a gauge's total. */
  positiveTotal: number;
}

/** A column that is being filled from a sum. */
interface Collected {
  name: string;
  sum: ColumnSum;
  values: Float64Array;
}

/** The minutes that are kept for the next frame. Its columns have room for `FRAME_MINUTES`, starting at `from`. */
interface Block {
  from: Minute;
  firstKept: Minute;
  lastKept: Minute;
  columns: Collected[];
  positiveParts: Collected[];
}

/** Adds up the rows of a file one minute at a time, and collects the minutes in frames. */
export class MinuteSum {
  readonly #sums: ColumnSum[];
  #block: Block | undefined;

  constructor(readonly names: readonly string[]) {
    this.#sums = names.map((name) => ({ name, kind: kindOf(name), total: 0, weight: 0, positiveTotal: 0 }));
  }

  /** Takes a row that stands for `coveredMs` of the minute. Energy and counters count only in the row's first minute. */
  add(values: readonly number[], coveredMs: number, isFirstMinute: boolean): void {
    let column = 0;
    for (const sum of this.#sums) {
      const value = values[column++] ?? NaN;
      if (Number.isNaN(value)) continue;
      if (sum.kind === "gauge") addGauge(sum, value, coveredMs);
      else if (isFirstMinute) addEnergyOrCounter(sum, value);
    }
  }

  /** Ends the minute and keeps it. Gives the frame before it, if that is now full. */
  keepAs(minute: Minute): Frame | undefined {
    const isPastBlock = this.#block !== undefined && minute >= this.#block.from + FRAME_MINUTES;
    const fullFrame = isPastBlock ? this.takeFrame() : undefined;

    this.#block ??= this.#startBlock(minute);
    this.#block.lastKept = minute;
    const index = minute - this.#block.from;
    for (const { sum, values } of this.#block.columns) values[index] = tidy(sum.total / sum.weight);
    for (const { sum, values } of this.#block.positiveParts) values[index] = positiveMean(sum);
    this.discard();
    return fullFrame;
  }

  /** Ends the minute and forgets it. */
  discard(): void {
    for (const sum of this.#sums) {
      sum.total = 0;
      sum.weight = 0;
      sum.positiveTotal = 0;
    }
  }

  /** Gives the minutes that have been kept since the last frame. */
  takeFrame(): Frame | undefined {
    const block = this.#block;
    if (!block) return undefined;
    this.#block = undefined;

    const columns: Columns = new Map();
    for (const { name, values } of [...block.columns, ...block.positiveParts]) columns.set(name, values);
    const whole = { from: block.from, to: block.from + FRAME_MINUTES, columns };
    return within(whole, { from: block.firstKept, to: block.lastKept + 1 });
  }

  #startBlock(minute: Minute): Block {
    const columns: Collected[] = [];
    const positiveParts: Collected[] = [];
    for (const sum of this.#sums) {
      columns.push({ name: sum.name, sum, values: unknowns(FRAME_MINUTES) });
      // A two-way power gains the column of its positive part, unless the file has that itself.
      const part = positivePartOf(sum.name);
      if (part && !this.names.includes(part)) {
        positiveParts.push({ name: part, sum, values: unknowns(FRAME_MINUTES) });
      }
    }
    return { from: minute - minute % FRAME_MINUTES, firstKept: minute, lastKept: minute, columns, positiveParts };
  }
}

function addGauge(sum: ColumnSum, value: number, coveredMs: number): void {
  sum.total += value * coveredMs;
  sum.weight += coveredMs;
  if (value > 0) sum.positiveTotal += value * coveredMs;
}

/** Energy adds up. A counter keeps its last value, and a zero only if there is nothing else. */
function addEnergyOrCounter(sum: ColumnSum, value: number): void {
  if (sum.kind === "energy") sum.total += value;
  else if (value !== 0) sum.total = value;
  sum.weight = 1;
}

/** Only a minute that flowed both ways stores its positive part. In another, one that was stored before must go. */
function positiveMean({ total, weight, positiveTotal }: ColumnSum): number {
  if (weight === 0) return NaN;
  const flowedBothWays = positiveTotal !== Math.max(total, 0);
  return flowedBothWays ? tidy(positiveTotal / weight) : ERASE;
}
