import type { Row } from "../energy/calendar/calendar.ts";
import { tidy } from "../energy/fields.ts";
import type { Minute, Span } from "../energy/time.ts";
import { dayExtras } from "./day_totals.ts";
import type { Minutes } from "./minutes.ts";
import type { Connection } from "./sqlite.ts";
import type { Adder, Summaries } from "./summaries.ts";

/** Gives a row for each of some buckets, which are in order. */
export type BucketReader = (buckets: readonly Span[]) => Row[];

/** About as many stored values as can be read and sent in a millisecond or two. */
const VALUES_PER_SLICE = 4000;

/**
 * Makes a function that gives each series' values over a span. Minutes from `end` on are left out: a slow logger's value
 * is stored a few minutes ahead, as a guess.
 */
export function minuteReader(
  minutes: Minutes,
  names: readonly string[],
  end: Minute,
): (span: Span) => (number | null)[][] {
  const seriesOver = minutes.seriesLoader(names);
  return ({ from, to }) =>
    seriesOver({ from, to: Math.max(Math.min(to, end), from) }).map((values) => {
      const known = new Array<number | null>(to - from).fill(null);
      for (let i = 0; values && i < values.length; i++) if (!Number.isNaN(values[i])) known[i] = tidy(values[i]!);
      return known;
    });
}

/** How many rows of some width make a slice. */
export function rowsPerSlice(width: number): number {
  return Math.ceil(VALUES_PER_SLICE / (width + 4));
}

/** Makes a function that reads buckets of any length, up to the same `end`. */
export function bucketReader(
  db: Connection,
  summaries: Summaries,
  names: readonly string[],
  end: Minute,
): BucketReader {
  if (names.length === 0) return (buckets) => buckets.map(({ from }) => [from * 60, []]);
  const readMinutes = minuteReader(summaries.minutes, names, end);
  let add: Adder | undefined;
  return (buckets) => {
    const { from: first } = buckets[0]!;
    if (buckets.at(-1)!.to - first === buckets.length) {
      const series = readMinutes({ from: first, to: first + buckets.length });
      return buckets.map(({ from }, i) => [from * 60, series.map((values) => values[i]!)]);
    }
    add ??= summaries.adder(names);
    const sums = add(buckets.map(({ from, to }) => ({ from: Math.min(from, end), to: Math.min(to, end) })));
    let at = 0;
    // A day's total tells nothing of its hours, so it counts only in a bucket that holds the whole day.
    for (
      const { name, from, to, extraWh } of dayExtras(db, names, { from: buckets[0]!.from, to: buckets.at(-1)!.to })
    ) {
      while (buckets[at]!.to <= from) at++;
      if (from >= buckets[at]!.from && to <= buckets[at]!.to) sums[at]!.add(names.indexOf(name), extraWh, 1);
    }
    return buckets.map(({ from }, i) => [from * 60, sums[i]!.values()]);
  };
}

/** Groups buckets so that reading one group does not hold the hub up. */
export function* slices(buckets: Iterable<Span>, width: number): Generator<Span[]> {
  let [slice, rows]: [Span[], number] = [[], 0];
  for (const bucket of buckets) {
    const minutes = bucket.to - bucket.from;
    slice.push(bucket);
    rows += minutes < 60 ? minutes : 4 + minutes / 1440;
    if (rows < rowsPerSlice(width)) continue;
    yield slice;
    [slice, rows] = [[], 0];
  }
  if (slice.length > 0) yield slice;
}
