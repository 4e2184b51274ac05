// What the spacing of a file's rows says about their intervals.
import { DAY, HOUR, type Instant, MINUTE, SECOND } from "../time.ts";
import { regularIntervals } from "./regular_intervals.ts";
import { standingEnds } from "./standing.ts";

/** Rows this close are always joined. */
const CLOSE_MS = 90 * SECOND;

/** Rows up to hourly are joined where that is the file's pace. */
export const SLOWEST_MS = 65 * MINUTE;

/** The pace of a long file is taken from about so many of its intervals. */
const PACE_SAMPLES = 4000;

/** Instants in rising order. */
export type Times = readonly Instant[] | Float64Array;

/** The intervals between times, or every so many of them. */
export function* intervalsOf(times: Times, stride = 1): Generator<number> {
  for (let index = 1; index < times.length; index += stride) yield (times[index] ?? NaN) - (times[index - 1] ?? NaN);
}

/** The usual interval between times. Gaps only lengthen intervals, so it is taken from the shorter half. */
export function paceOf(times: Times): number | undefined {
  const stride = Math.max(Math.floor(times.length / PACE_SAMPLES), 1);
  const intervals = Float64Array.from(intervalsOf(times, stride)).sort();
  return intervals[Math.floor(intervals.length / 4)];
}

/** Whether rows so far apart are a day each, give or take a change of the clocks or of the hour that they are written. */
export function isDayLong(intervalMs: number): boolean {
  return Math.abs(intervalMs - DAY) <= 4 * HOUR;
}

/** When each of some rising times stops standing: at the next, or before a gap, after one more interval at the pace. */
export function endsOf(times: Times, maxGapMs: number | undefined): Instant[] {
  const starts = Array.from(times);
  return standingEnds(starts, regularMsOf(starts, maxGapMs));
}

/** When the interval starts that each of some rising times ends: at the time before, or after a gap, at the pace. */
export function startsOf(stamps: Times, maxGapMs: number | undefined): Instant[] {
  const ends = exactEnds(Array.from(stamps));
  const regularMs = regularMsOf(ends, maxGapMs);
  const paceMs = paceOf(ends) ?? MINUTE;
  return ends.map((end, index) => {
    const lengthMs = regularMs[index - 1] ?? regularMs[index] ?? paceMs;
    return Math.max(end - lengthMs, ends[index - 1] ?? -Infinity);
  });
}

/** Some files end a quarter hour at its last minute or second: 00:14, or 00:14:59. */
function exactEnds(stamps: readonly Instant[]): readonly Instant[] {
  const shortMs = [SECOND, MINUTE].find((ms) => stamps.every((time) => (time + ms) % (5 * MINUTE) === 0));
  return shortMs && stamps.length > 1 ? stamps.map((time) => time + shortMs) : stamps;
}

function regularMsOf(times: readonly Instant[], maxGapMs: number | undefined): (number | undefined)[] {
  return regularIntervals(times, maxGapMs ?? CLOSE_MS, maxGapMs ?? SLOWEST_MS);
}
