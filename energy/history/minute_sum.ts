import { columnOf, type FieldKind, kindOf, splitColumn, tidy } from "../fields.ts";
import type { Minute } from "../time.ts";
import { POSITIVE_PART } from "./flows.ts";
import { type Columns, ERASE, type Frame, unknowns, within } from "./frame.ts";

const FRAME_MINUTES = 1440;

/** One column of a file, added up over the current minute. The minute's value is `total / weight`. */
interface Tally {
  name: string;
  kind: FieldKind;
  total: number;
  /** For a gauge, the milliseconds that had a value. For the others, 1 once there is one. */
  weight: number;
  /** What the values above zero gave to a gauge's total. */
  positiveTotal: number;
}

/** A column that is being filled from a tally. */
interface Collected {
  name: string;
  tally: Tally;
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
  readonly #tallies: Tally[];
  #block: Block | undefined;

  constructor(readonly names: readonly string[]) {
    this.#tallies = names.map((name) => ({ name, kind: kindOf(name), total: 0, weight: 0, positiveTotal: 0 }));
  }

  /** Takes a row that stands for `coveredMs` of the minute. Energy and counters count only in the row's first minute. */
  add(values: readonly number[], coveredMs: number, isFirstMinute: boolean): void {
    this.#tallies.forEach((tally, column) => {
      const value = values[column] ?? NaN;
      if (Number.isNaN(value)) return;
      if (tally.kind === "gauge") addGauge(tally, value, coveredMs);
      else if (isFirstMinute) addEnergyOrCounter(tally, value);
    });
  }

  /** Ends the minute and keeps it. Gives the frame before it, if that is now full. */
  keepAs(minute: Minute): Frame | undefined {
    const isPastBlock = this.#block !== undefined && minute >= this.#block.from + FRAME_MINUTES;
    const fullFrame = isPastBlock ? this.takeFrame() : undefined;

    this.#block ??= this.#startBlock(minute);
    this.#block.lastKept = minute;
    const index = minute - this.#block.from;
    for (const { tally, values } of this.#block.columns) values[index] = tidy(tally.total / tally.weight);
    for (const { tally, values } of this.#block.positiveParts) values[index] = positiveMean(tally);
    this.discard();
    return fullFrame;
  }

  /** Ends the minute and forgets it. */
  discard(): void {
    for (const tally of this.#tallies) {
      tally.total = 0;
      tally.weight = 0;
      tally.positiveTotal = 0;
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
    for (const tally of this.#tallies) {
      columns.push({ name: tally.name, tally, values: unknowns(FRAME_MINUTES) });
      // A two-way power gains the column of its positive part, unless the file has that itself.
      const part = positivePartOf(tally.name);
      if (part && !this.names.includes(part)) {
        positiveParts.push({ name: part, tally, values: unknowns(FRAME_MINUTES) });
      }
    }
    return { from: minute - minute % FRAME_MINUTES, firstKept: minute, lastKept: minute, columns, positiveParts };
  }
}

function addGauge(tally: Tally, value: number, coveredMs: number): void {
  tally.total += value * coveredMs;
  tally.weight += coveredMs;
  if (value > 0) tally.positiveTotal += value * coveredMs;
}

/** Energy adds up. A counter keeps its last value, and a zero only if there is nothing else. */
function addEnergyOrCounter(tally: Tally, value: number): void {
  if (tally.kind === "energy") tally.total += value;
  else if (value !== 0) tally.total = value;
  tally.weight = 1;
}

/** Only a minute that flowed both ways stores its positive part. In another, one that was stored before must go. */
function positiveMean({ total, weight, positiveTotal }: Tally): number {
  if (weight === 0) return NaN;
  const flowedBothWays = positiveTotal !== Math.max(total, 0);
  return flowedBothWays ? tidy(positiveTotal / weight) : ERASE;
}

function positivePartOf(column: string): string | undefined {
  const [device, field] = splitColumn(column);
  for (const [power, positivePart] of Object.entries(POSITIVE_PART)) {
    if (field === power) return columnOf(device, positivePart);
  }
  return undefined;
}
