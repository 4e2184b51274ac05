import type { Row } from "../energy/calendar.ts";
import { tidy } from "../energy/fields.ts";
import type { Minute, Span } from "../energy/time.ts";
import { dayExtras } from "./day_totals.ts";
import type { Connection } from "./sqlite.ts";
import type { Adder, Summaries } from "./summaries.ts";

/** Gives a row for each of some buckets, which are in order. */
export type BucketReader = (buckets: readonly Span[]) => Row[];

/** About as many stored values as can be read and sent in a millisecond or two. */
const VALUES_PER_SLICE = 4000;

/** Minutes from `end` on are left out: a slow logger's value is stored a few minutes ahead, as a guess. */
export function bucketReader(
  db: Connection,
  summaries: Summaries,
  names: readonly string[],
  end: Minute,
): BucketReader {
  if (names.length === 0) return (buckets) => buckets.map(({ from }) => [from * 60, []]);
  const seriesOver = summaries.minutes.seriesLoader(names);
  let add: Adder | undefined;
  return (buckets) => {
    const { from: first } = buckets[0]!;
    if (buckets.at(-1)!.to - first === buckets.length) {
      const series = seriesOver({ from: first, to: Math.max(Math.min(first + buckets.length, end), first) });
      const known = (value = NaN): number | null => Number.isNaN(value) ? null : tidy(value);
      return buckets.map(({ from }, i) => [from * 60, series.map((values) => known(values?.[i]))]);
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
    if (rows * (width + 4) < VALUES_PER_SLICE) continue;
    yield slice;
    [slice, rows] = [[], 0];
  }
  if (slice.length > 0) yield slice;
}
