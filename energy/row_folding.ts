// Turns the rows of a file into minutes. Unlike a device's readings, a row's blank cell means unknown.
import type { Frame } from "./frame.ts";
import { MinuteSum } from "./minute_sum.ts";
import { regularIntervals } from "./pace.ts";
import { type Instant, MINUTE, type Minute, minuteOf, SECOND, type Span } from "./time.ts";

/** A value for each column at one time. NaN is unknown. */
export interface TimedRow {
  time: Instant;
  values: number[];
}

/** Rows this close are always joined, and rows up to hourly are where that is the file's pace. */
const CLOSE_MS = 90 * SECOND;
const SLOWEST_MS = 65 * MINUTE;

const ROWS_PER_PASS = 4096;

/** Rows in time order. Of two at the same time the later counts, so a row that is there twice adds no energy. */
export function inOrder<Row extends TimedRow>(rows: readonly Row[]): Row[] {
  const unique: Row[] = [];
  for (const row of rows.toSorted((a, b) => a.time - b.time)) {
    const last = unique.at(-1);
    if (last?.time !== row.time) unique.push(row);
    else last.values = last.values.map((value, c) => Number.isNaN(row.values[c]) ? value : row.values[c]!);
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
export class RowFolder {
  #rows: TimedRow[] = [];
  /** Rows from the pass before. They give only the minutes that it left open. */
  #carried = { rows: new Set<TimedRow>(), open: { from: 0, to: 0 } };
  readonly #reachMinutes: number;

  constructor(readonly names: readonly string[], readonly maxGapMs?: number) {
    this.#reachMinutes = Math.ceil((maxGapMs ?? SLOWEST_MS) / MINUTE) + 1;
  }

  /** Takes rows, and gives the minutes that no later row can change. */
  *take(rows: readonly TimedRow[]): Generator<Frame> {
    for (const row of rows) this.#rows.push(row);
    if (this.#rows.length < 2 * this.#carried.rows.size + ROWS_PER_PASS) return;
    const edge = minuteOf(this.#rows.at(-1)!.time);
    const open = { from: edge - 2 * this.#reachMinutes, to: edge + 3 * this.#reachMinutes };
    const sorted = inOrder(this.#rows);
    yield* this.#fold(sorted, open);
    this.#rows = sorted.filter(({ time }) => Math.abs(minuteOf(time) - edge) <= 6 * this.#reachMinutes);
    this.#carried = { rows: new Set(this.#rows), open };
  }

  /** Gives the rest. */
  end(): Generator<Frame> {
    return this.#fold(inOrder(this.#rows), { from: 0, to: 0 });
  }

  *#fold(rows: readonly TimedRow[], open: Span): Generator<Frame> {
    const ends = endsOf(rows.map(({ time }) => time), this.maxGapMs);
    const isIn = (minute: Minute, { from, to }: Span): boolean => minute >= from && minute < to;
    const sum = new MinuteSum(this.names);
    let [current, wanted] = [NaN, false];
    for (let i = 0; i < rows.length; i++) {
      const { time, values } = rows[i]!;
      const isNew = !this.#carried.rows.has(rows[i]!);
      for (let minute = minuteOf(time); minute * MINUTE < ends[i]!; minute++) {
        if (minute !== current) {
          const full = sum.close(wanted && !isIn(current, open) ? current : undefined);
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
    yield* [sum.close(wanted && !isIn(current, open) ? current : undefined), sum.frame()].filter((it) =>
      it !== undefined
    );
  }
}
