import { kindOf, type Reading, tidy } from "../fields.ts";
import { type Instant, MINUTE, type Minute, minuteOf } from "../time.ts";
import { lastGoodValue } from "./counters.ts";
import { POSITIVE_PART } from "./flows.ts";
import { regularIntervals } from "./regular_intervals.ts";
import { coveredMs, standingEnds } from "./standing.ts";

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
  for (const [field, samples] of byField) folded.set(field, foldField(field, samples, maxGapMs));

  for (const [power, positivePart] of Object.entries(POSITIVE_PART)) {
    const samples = byField.get(power);
    const means = folded.get(power);
    if (!samples || !means) continue;
    const mixed = positiveMeansOfMixedMinutes(samples, means, maxGapMs);
    if (mixed.size === 0) continue;
    // Where the device reports the positive part itself, its figure counts.
    const reported = folded.get(positivePart) ?? [];
    folded.set(positivePart, new Map([...mixed, ...reported]));
  }
  return folded;
}

/** Each field's samples, in an order that does not depend on the order of the readings. */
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

function foldField(field: string, samples: readonly Sample[], maxGapMs: number | undefined): Series {
  switch (kindOf(field)) {
    case "gauge":
      return timeWeightedMeans(samples, maxGapMs);
    case "counter":
      return perMinute(samples, lastGoodValue);
    case "energy":
      return perMinute(samples, sum);
  }
}

function sum(samples: readonly Sample[]): number {
  return samples.reduce((total, { value }) => tidy(total + tidy(value)), 0);
}

function perMinute(samples: readonly Sample[], combine: (samples: Sample[]) => number): Series {
  const series: Series = new Map();
  for (const [minute, group] of Map.groupBy(samples, (it) => minuteOf(it.time))) series.set(minute, combine(group));
  return series;
}

/** The mean of a two-way power's positive part, in the minutes that flowed both ways. In the others `means` tells it. */
function positiveMeansOfMixedMinutes(samples: readonly Sample[], means: Series, maxGapMs: number | undefined): Series {
  const positiveSamples = samples.map(({ time, value }) => ({ time, value: Math.max(value, 0) }));
  const mixed: Series = new Map();
  for (const [minute, positiveMean] of timeWeightedMeans(positiveSamples, maxGapMs)) {
    const mean = means.get(minute) ?? NaN;
    if (positiveMean !== Math.max(mean, 0)) mixed.set(minute, positiveMean);
  }
  return mixed;
}

/** Each value stands until the next one. A minute's mean is over the part of it that some value covers. */
function timeWeightedMeans(samples: readonly Sample[], maxGapMs: number | undefined): Series {
  const points = averageTies(samples);
  const times = points.map((it) => it.time);
  const regularMs = regularIntervals(times, maxGapMs ?? DEFAULT_MAX_GAP_MS, maxGapMs ?? SLOW_LOGGER_MS);
  const ends = standingEnds(times, regularMs);

  const totals = new Map<Minute, { weighted: number; weightMs: number }>();
  points.forEach(({ time, value }, index) => {
    const end = ends[index] ?? time;
    const isBeforeGap = regularMs[index] === undefined;
    const lastMinute = isBeforeGap ? lastMinuteBeforeGap(time, end) : minuteOf(end - 1);
    for (let minute = minuteOf(time); minute <= lastMinute; minute++) {
      const weightMs = coveredMs(minute, time, end);
      const total = totals.get(minute) ?? { weighted: 0, weightMs: 0 };
      total.weighted += value * weightMs;
      total.weightMs += weightMs;
      totals.set(minute, total);
    }
  });

  const means: Series = new Map();
  for (const [minute, { weighted, weightMs }] of totals) means.set(minute, tidy(weighted / weightMs));
  return means;
}

/** One sample for each time: the mean of those that share it. */
function averageTies(samples: readonly Sample[]): Sample[] {
  const byTime = Map.groupBy(samples, (it) => it.time);
  return [...byTime].map(([time, ties]) => {
    const total = ties.reduce((subtotal, { value }) => subtotal + value, 0);
    return { time, value: total / ties.length };
  });
}

/** How long a value stands before a gap is a guess, so it must cover half of a later minute to claim it. */
function lastMinuteBeforeGap(time: Instant, end: Instant): Minute {
  return Math.max(minuteOf(time), minuteOf(end - MINUTE / 2));
}
