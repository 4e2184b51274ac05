// Between instants and the minutes that history is kept in.
import { MINUTE, minuteOf, overlapOf, type Span } from "../time.ts";
import type { Interval } from "./zone.ts";

/** A span of minutes as instants. */
export function intervalOf({ from, to }: Span): Interval {
  return { from: from * MINUTE, to: to * MINUTE };
}

/** Every minute that an interval touches. */
export function spanAround({ from, to }: Interval): Span {
  return { from: minuteOf(from), to: Math.ceil(to / MINUTE) };
}

/** Intervals in order, with those that touch made one. */
export function joined(intervals: readonly Interval[]): Interval[] {
  const runs: Interval[] = [];
  for (const { from, to } of intervals.toSorted((one, other) => one.from - other.from)) {
    const last = runs.at(-1);
    if (last && last.to >= from) last.to = Math.max(last.to, to);
    else runs.push({ from, to });
  }
  return runs;
}

/** The time that two lists of intervals share. */
export function shared(some: readonly Interval[], others: readonly Interval[]): Interval[] {
  return some.flatMap((one) => others.flatMap((other) => overlapOf(one, other) ?? []));
}
