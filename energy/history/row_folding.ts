// Turns the rows of a file into minutes. Unlike a device's readings, a row's blank cell means unknown.
import { type Instant, MINUTE, type Minute, minuteOf, SECOND, type Span } from "../time.ts";
import type { Frame } from "./frame.ts";
import { MinuteSum } from "./minute_sum.ts";
import { regularIntervals } from "./regular_intervals.ts";

/** A value for each column at one time. NaN is unknown. */
export interface TimedRow {
  time: Instant;
  values: number[];
}

/** Rows this close are always joined, and rows up to hourly are where that is the file's pace. */
const CLOSE_MS = 90 * SECOND;
const SLOWEST_MS = 65 * MINUTE;

const ROWS_PER_PASS = 1024;

/** Rows in time order. Of two at the same time the later counts, so a row that is there twice adds no energy. */
export function inOrder<Row extends TimedRow>(rows: readonly Row[], onClash: (row: Row) => void): Row[] {
  const unique: Row[] = [];
  for (const row of rows.toSorted((a, b) => a.time - b.time)) {
    const last = unique.at(-1);
    if (last?.time !== row.time) unique.push(row);
    else {
      if (last.values.some((value, c) => Math.abs(value - row.values[c]!) > 0)) onClash(row);
      last.values = last.values.map((value, c) => Number.isNaN(row.values[c]) ? value : row.values[c]!);
    }
  }
  return unique;
}

/** When each of some rising times stops standing: at the next, or before a gap, after one more interval at the pace. */
export function endsOf(times: readonly Instant[], maxGapMs: number | undefined): Instant[] {
  const regular = regularIntervals(times, maxGapMs ?? CLOSE_MS, maxGapMs ?? SLOWEST_MS);
  return times.map((time, i) =>
    Math.min(time + (regular[i] ?? Math.max(regular[i - 1] ?? 0, MINUTE - time % MINUTE)), times[i + 1] ?? Infinity)
  );
}

/** Folds a stream of rows in bounded memory. They may run forwards or backwards in time. */
export class RowFolder<Row extends TimedRow> {
  #rows: Row[] = [];
  /** A mark for each minute that has been given, by day. */
  readonly #given = new Map<number, Uint8Array>();
  /** Rows from the pass before. They give only the minutes that it left open. */
  #carried = { rows: new Set<TimedRow>(), open: { from: 0, to: 0 } };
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
    for (const row of rows) this.#rows.push(row);
    if (this.#rows.length < 2 * this.#carried.rows.size + ROWS_PER_PASS) return;
    const edge = minuteOf(this.#rows.at(-1)!.time);
    const open = { from: edge - 2 * this.#reachMinutes, to: edge + 3 * this.#reachMinutes };
    const sorted = inOrder(this.#rows, this.onClash);
    yield* this.#fold(sorted, open);
    this.#rows = sorted.filter(({ time }) => Math.abs(minuteOf(time) - edge) <= 6 * this.#reachMinutes);
    this.#carried = { rows: new Set(this.#rows), open };
  }

  /** Gives the rest. */
  end(): Generator<Frame> {
    return this.#fold(inOrder(this.#rows, this.onClash), { from: 0, to: 0 });
  }

  *#fold(rows: readonly Row[], open: Span): Generator<Frame> {
    const ends = endsOf(rows.map(({ time }) => time), this.maxGapMs);
    const isIn = (minute: Minute, { from, to }: Span): boolean => minute >= from && minute < to;
    const sum = new MinuteSum(this.names);
    let [current, wanted] = [NaN, false];
    const close = (): Frame | undefined => sum.close(wanted && !isIn(current, open) ? this.#give(current) : undefined);
    for (let i = 0; i < rows.length; i++) {
      const { time, values } = rows[i]!;
      const isNew = !this.#carried.rows.has(rows[i]!);
      if (isNew && this.#isGiven(minuteOf(time))) this.onClash(rows[i]!);
      for (let minute = minuteOf(time); minute * MINUTE < ends[i]!; minute++) {
        if (minute !== current) {
          const full = close();
          if (full) yield full;
          [current, wanted] = [minute, isIn(minute, this.#carried.open)];
        }
        wanted ||= isNew;
        sum.add(
          values,
          Math.min(ends[i]!, (minute + 1) * MINUTE) - Math.max(time, minute * MINUTE),
          minute === minuteOf(time),
        );
      }
    }
    yield* [close(), sum.frame()].filter((it) => it !== undefined);
  }

  #isGiven(minute: Minute): boolean {
    return this.#given.get(Math.floor(minute / 1440))?.[minute % 1440] === 1;
  }

  #give(minute: Minute): Minute {
    const day = Math.floor(minute / 1440);
    (this.#given.get(day) ?? this.#given.set(day, new Uint8Array(1440)).get(day)!)[minute % 1440] = 1;
    return minute;
  }
}
