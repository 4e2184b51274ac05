import { kindOf, type Reading, tidy } from "../fields.ts";
import { type Instant, MINUTE, type Minute, minuteOf } from "../time.ts";
import { lastGoodValue } from "./counters.ts";
import { POSITIVE_PART } from "./flows.ts";
import { regularIntervals } from "./regular_intervals.ts";

/** One field's values by minute. */
export type Series = Map<Minute, number>;

interface Sample {
  time: Instant;
  value: number;
}

/** A five-minute logger that runs a little late still draws an unbroken line. */
export const DEFAULT_MAX_GAP_MS = 6 * MINUTE;

/** Ten- and fifteen-minute loggers do too, where the interval beside the long one shows that this is their pace. */
const SLOW_LOGGER_MS = 16 * MINUTE;

/** How far a reading can change the minutes around it: two intervals, and a third that decides if they are bridged. */
export function reachMs(maxGapMs: number | undefined): number {
  return 3 * (maxGapMs ?? SLOW_LOGGER_MS) + 2 * MINUTE;
}

/**
 * Folds one device's readings into minutes, field by field. The order of the readings does not matter.
 * `maxGapMs` is the longest silence that a value is held across; without it the device's own pace decides.
 */
export function fold(readings: readonly Reading[], maxGapMs?: number): Map<string, Series> {
  const folded = new Map<string, Series>();
  const byField = samplesByField(readings);
  for (const [field, samples] of byField) {
    const kind = kindOf(field);
    if (kind === "gauge") folded.set(field, timeWeightedMeans(samples, maxGapMs));
    else folded.set(field, perMinute(samples, kind === "counter" ? lastGoodValue : sum));
  }
  for (const [field, part] of Object.entries(POSITIVE_PART)) {
    const samples = byField.get(field);
    if (!samples) continue;
    const positive = timeWeightedMeans(samples.map((it) => ({ ...it, value: Math.max(it.value, 0) })), maxGapMs);
    const mixed = [...positive].filter(([minute, mean]) => mean !== Math.max(folded.get(field)!.get(minute)!, 0));
    if (mixed.length > 0) folded.set(part, new Map([...mixed, ...folded.get(part) ?? []]));
  }
  return folded;
}

function samplesByField(readings: readonly Reading[]): Map<string, Sample[]> {
  const byField = new Map<string, Sample[]>();
  for (const { time, fields } of readings) {
    for (const [field, value] of Object.entries(fields)) {
      const samples = byField.get(field);
      if (samples) samples.push({ time, value });
      else byField.set(field, [{ time, value }]);
    }
  }
  for (const samples of byField.values()) samples.sort((a, b) => a.time - b.time || a.value - b.value);
  return byField;
}

function sum(samples: readonly Sample[]): number {
  return samples.reduce((total, { value }) => tidy(total + tidy(value)), 0);
}

function perMinute(samples: readonly Sample[], combine: (samples: Sample[]) => number): Series {
  const groups = Map.groupBy(samples, ({ time }) => minuteOf(time));
  return new Map([...groups].map(([minute, group]) => [minute, combine(group)]));
}

/** Each value stands until the next one. A minute's mean is over the part of it that some value covers. */
function timeWeightedMeans(samples: readonly Sample[], maxGapMs: number | undefined): Series {
  const points = [...Map.groupBy(samples, ({ time }) => time)]
    .map(([time, ties]) => ({ time, value: ties.reduce((total, it) => total + it.value, 0) / ties.length }));
  const regular = regularIntervals(
    points.map(({ time }) => time),
    maxGapMs ?? DEFAULT_MAX_GAP_MS,
    maxGapMs ?? SLOW_LOGGER_MS,
  );

  const totals = new Map<Minute, { weighted: number; coveredMs: number }>();
  points.forEach(({ time, value }, i) => {
    // Before a gap, a value stands for one more interval at the device's pace, or to the end of its minute.
    const lastMs = Math.max(regular[i - 1] ?? 0, MINUTE - time % MINUTE);
    const end = Math.min(time + (regular[i] ?? lastMs), points[i + 1]?.time ?? Infinity);
    // A value held into a later minute by that guess must cover half of it to claim it.
    const lastMinute = regular[i] ? minuteOf(end - 1) : Math.max(minuteOf(time), minuteOf(end - MINUTE / 2));
    for (let minute = minuteOf(time); minute <= lastMinute; minute++) {
      const coveredMs = Math.min(end, (minute + 1) * MINUTE) - Math.max(time, minute * MINUTE);
      const total = totals.get(minute) ?? { weighted: 0, coveredMs: 0 };
      totals.set(minute, { weighted: total.weighted + value * coveredMs, coveredMs: total.coveredMs + coveredMs });
    }
  });
  return new Map([...totals].map(([minute, total]) => [minute, tidy(total.weighted / total.coveredMs)]));
}
