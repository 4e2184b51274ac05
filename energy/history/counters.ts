import { HOUR, type Instant } from "../time.ts";

/** A lifetime counter's value at one moment. */
export interface CounterValue {
  time: Instant;
  value: number;
}

/** How many later values can change the verdict on one. */
export const LOOK_AHEAD = 10;

// The most that a house's counter can gain: one step of a coarse meter, an hour at 50 kW, then 20 kW for ever.
const COARSEST_STEP_WH = 1000;
const BURST_W = 30_000;
const SUSTAINED_W = 20_000;
// A zero is more often false than a new meter's, so less is believed after one.
const FROM_ZERO_W = 10_000;

/** A counter that has reached more than this is not one that resets each day. */
const MOST_IN_A_DAY_WH = 500_000;
const SHORTEST_NIGHT_MS = 4 * HOUR;

/** A counter that falls, and next shows no more than this many times what it had, has only glitched. */
const BACK_FROM_GLITCH = 1.5;

/** The energy between two values of a counter. It is unknown if the counter fell, or rose faster than a house can. */
export function gainWh(from: CounterValue, to: CounterValue): number | undefined {
  const gain = to.value - from.value;
  const isPossible = gain >= 0 && gain <= mostGainWh(from, to);
  return isPossible ? gain : undefined;
}

function mostGainWh(from: CounterValue, to: CounterValue): number {
  const hours = (to.time - from.time) / HOUR;
  if (from.value === 0) return COARSEST_STEP_WH + FROM_ZERO_W * hours;
  const flowedWh = BURST_W * Math.min(hours, 1) + SUSTAINED_W * hours;
  return COARSEST_STEP_WH + flowedWh;
}

/**
 * Whether a counter has started again from zero, as one that counts each day does. It has then gained the later value.
 * A lifetime counter that steps back a little has not.
 */
export function hasReset(from: CounterValue, to: CounterValue): boolean {
  if (!mayCountDays(from.value) || !continues({ time: from.time, value: 0 }, to)) return false;
  const hasSlept = to.time - from.time >= SHORTEST_NIGHT_MS;
  return to.value <= from.value * (hasSlept ? 0.95 : 0.5);
}

/** Whether a counter that shows this much can be one that starts again each day. */
export function mayCountDays(valueWh: number): boolean {
  return valueWh <= MOST_IN_A_DAY_WH;
}

/** Whether a counter can have gone from one value to the other by counting. */
export function continues(from: CounterValue, to: CounterValue): boolean {
  return gainWh(from, to) !== undefined;
}

/**
 * Says which of a counter's values, in time order, are good. `goodBefore` is the last good value before them.
 *
 * A value that breaks from the series is believed only if the counter carries on from it and does not soon return to
 * the old series. So a false zero, a dip or a spike is left out, and a wrap or a new meter starts a new series.
 */
export function judge(values: readonly CounterValue[], goodBefore?: CounterValue): boolean[] {
  let lastGood = goodBefore;
  return values.map((candidate, index) => {
    const ahead = values.slice(index + 1, index + 1 + LOOK_AHEAD);
    const verdict = isGood(candidate, lastGood, ahead);
    if (verdict) lastGood = candidate;
    return verdict;
  });
}

function isGood(candidate: CounterValue, lastGood: CounterValue | undefined, ahead: readonly CounterValue[]): boolean {
  if (!lastGood) return !isFalseFirstZero(candidate, ahead);
  if (continues(lastGood, candidate)) return !isSmallSpike(candidate, lastGood, ahead);
  return startsNewDay(candidate, lastGood, ahead) || startsNewSeries(candidate, lastGood, ahead);
}

/** Whether a value that fell is a reset. Today's count may pass yesterday's within hours, so only its next step tells. */
function startsNewDay(candidate: CounterValue, lastGood: CounterValue, ahead: readonly CounterValue[]): boolean {
  if (!hasReset(lastGood, candidate)) return false;
  const index = ahead.findIndex(({ value }) => value !== candidate.value);
  const next = ahead[index];
  if (!next) return candidate.value > 0 && ahead.length > 0;

  const isBack = next.value >= lastGood.value && next.value <= lastGood.value * BACK_FROM_GLITCH;
  const couldHaveCounted = continues(ahead[index - 1] ?? candidate, next);
  const hasSlept = candidate.time - lastGood.time >= SHORTEST_NIGHT_MS;
  return couldHaveCounted && (!isBack || (hasSlept && candidate.value > 0));
}

/** A first value is good, unless it is a zero that the counter then leaps from. */
function isFalseFirstZero(first: CounterValue, ahead: readonly CounterValue[]): boolean {
  if (first.value > 0) return false;
  let previous = first;
  for (const later of ahead) {
    if (later.value !== 0 && !continues(previous, later)) return true;
    previous = later;
  }
  return false;
}

/** A spike small enough to be possible shows itself when the counter carries on below it. */
function isSmallSpike(candidate: CounterValue, lastGood: CounterValue, ahead: readonly CounterValue[]): boolean {
  const resetIndex = ahead.findIndex((later) => later.value < lastGood.value && hasReset(lastGood, later));
  const sameDay = resetIndex < 0 ? ahead : ahead.slice(0, resetIndex);
  const below = sameDay.filter(({ value }) => value > 0 && value >= lastGood.value && value < candidate.value);
  return below.length >= 2;
}

/** Whether a value that breaks from the series is a wrap or a new meter. */
function startsNewSeries(candidate: CounterValue, lastGood: CounterValue, ahead: readonly CounterValue[]): boolean {
  const [next] = ahead;
  if (!next || !continues(candidate, next)) return false;

  const backInOldSeries = ahead.filter((it) => continues(lastGood, it));
  // A leap up must be settled at once: given time, it would look like a possible gain.
  const isLeapUp = candidate.value > lastGood.value;
  if (isLeapUp) return !backInOldSeries.some((it) => it.value < candidate.value);

  const isCounting = next.value > candidate.value;
  return isCounting && backInOldSeries.length === 0;
}

/** The value that stands for a minute: its last good one. Zeros count only where there is nothing else. */
export function lastGoodValue(values: readonly CounterValue[]): number {
  const candidates = values.filter(({ value }) => value > 0);
  const verdicts = judge(candidates);
  const lastGood = candidates.findLast((_, index) => verdicts[index]);
  return lastGood?.value ?? 0;
}
