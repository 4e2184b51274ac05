// How long a value stands, for a device's readings and a file's rows alike.
import { type Instant, MINUTE, type Minute } from "../time.ts";

/**
 * When the value at each of some rising times stops standing, given their `regularIntervals`. It stands until the next.
 * Before a gap, it stands for one more interval at the source's pace, or to the end of its minute.
 */
export function standingEnds(times: readonly Instant[], regularMs: readonly (number | undefined)[]): Instant[] {
  return times.map((time, index) => {
    const intervalMs = regularMs[index];
    if (intervalMs !== undefined) return time + intervalMs;

    const paceMs = regularMs[index - 1] ?? 0;
    const restOfMinuteMs = MINUTE - time % MINUTE;
    const end = time + Math.max(paceMs, restOfMinuteMs);
    const next = times[index + 1];
    return next === undefined ? end : Math.min(end, next);
  });
}

/** How much of a minute is covered by a value that stands from `start` until `end`. */
export function coveredMs(minute: Minute, start: Instant, end: Instant): number {
  return Math.min(end, (minute + 1) * MINUTE) - Math.max(start, minute * MINUTE);
}
