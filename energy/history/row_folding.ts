// Turns the rows of a file into minutes. Unlike a device's readings, a row's blank cell means unknown.
import { type Instant, MINUTE, type Minute, minuteOf, type Span } from "../time.ts";
import type { Frame } from "./frame.ts";
import { MinuteSum } from "./minute_sum.ts";
import { endsOf, SLOWEST_MS } from "./pace.ts";
import { SeenRows } from "./seen_rows.ts";
import { coveredMs } from "./standing.ts";

export { endsOf };

/** A value for each column at one time. NaN is unknown. */
export interface TimedRow {
  time: Instant;
  values: number[];
}

const ROWS_PER_PASS = 1024;
const DAY_MINUTES = 1440;
const NO_MINUTES: Span = { from: 0, to: 0 };

/** Rows in time order. Of two at the same time the later counts, so a row that is there twice adds no energy. */
export function inOrder<Row extends TimedRow>(rows: readonly Row[], onClash: (row: Row) => void): Row[] {
  const unique: Row[] = [];
  let previous: Row | undefined;
  for (const row of rows.toSorted((a, b) => a.time - b.time)) {
    if (previous?.time === row.time) {
      if (disagree(previous, row)) onClash(row);
      previous.values = mergedValues(previous, row);
    } else {
      unique.push(row);
      previous = row;
    }
  }
  return unique;
}

/** Whether two rows both know a column, and differ in it. */
function disagree(earlier: TimedRow, later: TimedRow): boolean {
  return earlier.values.some((value, column) => Math.abs(value - (later.values[column] ?? NaN)) > 0);
}

/** The later row's values, and the earlier one's where those are unknown. */
function mergedValues(earlier: TimedRow, later: TimedRow): number[] {
  return earlier.values.map((earlierValue, column) => {
    const laterValue = later.values[column] ?? NaN;
    return Number.isNaN(laterValue) ? earlierValue : laterValue;
  });
}

/**
 * Folds a stream of rows in bounded memory. They may run forwards or backwards in time, and a row that comes again
 * with the same values is passed over.
 *
 * Rows are folded in passes. A pass leaves open the minutes around the row that came last, since rows still to come can
 * change them, and carries the rows around those minutes into the next pass.
 */
export class RowFolder<Row extends TimedRow> {
  /** The carried rows, and those taken since. */
  #rows: Row[] = [];
  /** Rows from the pass before. They give only the minutes that it left open. */
  #carried = new Set<Row>();
  #leftOpen = NO_MINUTES;
  readonly #given = new MinuteSet();
  readonly #seen = new SeenRows();
  /** The longest that one row can stand. */
  readonly #reachMinutes: number;

  /** `onClash` hears of a row that replaces other values: at the same time, or in a minute from far back in the file. */
  constructor(
    readonly names: readonly string[],
    readonly maxGapMs: number | undefined,
    readonly onClash: (row: Row) => void,
  ) {
    this.#reachMinutes = Math.ceil((maxGapMs ?? SLOWEST_MS) / MINUTE) + 1;
  }

  /** Takes rows, and gives the minutes that no later row can change. */
  *take(rows: readonly Row[]): Generator<Frame> {
    for (const row of rows) {
      const isRepeat = this.#given.has(minuteOf(row.time)) && this.#seen.has(row.time, row.values);
      if (isRepeat) continue;
      this.#seen.add(row.time, row.values);
      this.#rows.push(row);
    }
    const lastRow = this.#rows.at(-1);
    const isWorthAPass = this.#rows.length >= 2 * this.#carried.size + ROWS_PER_PASS;
    if (!lastRow || !isWorthAPass) return;

    const edge = minuteOf(lastRow.time);
    const open = { from: edge - 2 * this.#reachMinutes, to: edge + 3 * this.#reachMinutes };
    const sorted = inOrder(this.#rows, this.onClash);
    yield* this.#fold(sorted, open);

    this.#rows = sorted.filter(({ time }) => Math.abs(minuteOf(time) - edge) <= 6 * this.#reachMinutes);
    this.#carried = new Set(this.#rows);
    this.#leftOpen = open;
  }

  /** Gives the rest. */
  end(): Generator<Frame> {
    return this.#fold(inOrder(this.#rows, this.onClash), NO_MINUTES);
  }

  /** One pass over rows in time order. It gives no minute that is `open`. */
  *#fold(rows: readonly Row[], open: Span): Generator<Frame> {
    const ends = endsOf(rows.map((it) => it.time), this.maxGapMs);
    const sum = new MinuteSum(this.names);
    let current: CurrentMinute | undefined;

    let index = 0;
    for (const row of rows) {
      const firstMinute = minuteOf(row.time);
      const end = ends[index++] ?? row.time;
      const isNew = !this.#carried.has(row);
      if (isNew && this.#given.has(firstMinute)) this.onClash(row);

      for (let minute = firstMinute; minute * MINUTE < end; minute++) {
        if (minute !== current?.minute) {
          const fullFrame = current && this.#close(sum, current, open);
          if (fullFrame) yield fullFrame;
          current = { minute, isOwed: isIn(minute, this.#leftOpen) };
        }
        if (isNew) current.isOwed = true;
        sum.add(row.values, coveredMs(minute, row.time, end), minute === firstMinute);
      }
    }

    const fullFrame = current && this.#close(sum, current, open);
    if (fullFrame) yield fullFrame;
    const lastFrame = sum.takeFrame();
    if (lastFrame) yield lastFrame;
  }

  /** Ends a minute, and keeps it if this pass is to give it. Returns the frame before it, if that is now full. */
  #close(sum: MinuteSum, { minute, isOwed }: CurrentMinute, open: Span): Frame | undefined {
    if (!isOwed || isIn(minute, open)) {
      sum.discard();
      return undefined;
    }
    this.#given.add(minute);
    return sum.keepAs(minute);
  }
}

/** The minute that a pass is adding up. It is owed if the pass before left it open, or a new row covers it. */
interface CurrentMinute {
  minute: Minute;
  isOwed: boolean;
}

function isIn(minute: Minute, { from, to }: Span): boolean {
  return minute >= from && minute < to;
}

/** A set of minutes that takes a byte for each, since a file can hold millions. */
class MinuteSet {
  readonly #marksByDay = new Map<number, Uint8Array>();

  has(minute: Minute): boolean {
    const marks = this.#marksByDay.get(Math.floor(minute / DAY_MINUTES));
    return marks?.[minute % DAY_MINUTES] === 1;
  }

  add(minute: Minute): void {
    const day = Math.floor(minute / DAY_MINUTES);
    let marks = this.#marksByDay.get(day);
    if (!marks) {
      marks = new Uint8Array(DAY_MINUTES);
      this.#marksByDay.set(day, marks);
    }
    marks[minute % DAY_MINUTES] = 1;
  }
}
