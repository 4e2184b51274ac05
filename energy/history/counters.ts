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

/** The energy between two values of a counter. It is unknown if the counter fell, or rose faster than a house can. */
export function gainWh(from: CounterValue, to: CounterValue): number | undefined {
  const hours = (to.time - from.time) / HOUR;
  const gain = to.value - from.value;
  const most = COARSEST_STEP_WH +
    (from.value === 0 ? FROM_ZERO_W * hours : BURST_W * Math.min(hours, 1) + SUSTAINED_W * hours);
  return gain >= 0 && gain <= most ? gain : undefined;
}

/**
 * Says which of a counter's values, in time order, are good. `lastGood` is the good value before them.
 *
 * A value that breaks from the series is believed only if the counter carries on from it and does not soon return to
 * the old series. So a false zero, a dip or a spike is left out, and a wrap or a new meter starts a new series.
 */
export function judge(values: readonly CounterValue[], lastGood?: CounterValue): boolean[] {
  let good = lastGood;
  return values.map((value, i) => {
    const ahead = values.slice(i + 1, i + 1 + LOOK_AHEAD);
    const believed = good ? follows(good, value, ahead) : starts(value, ahead);
    if (believed) good = value;
    return believed;
  });
}

function continues(from: CounterValue, to: CounterValue): boolean {
  return gainWh(from, to) !== undefined;
}

/** A first value is good, unless it is a zero that the counter then leaps from. */
function starts(value: CounterValue, ahead: readonly CounterValue[]): boolean {
  return value.value > 0 || ahead.every((later, i) => later.value === 0 || continues(ahead[i - 1] ?? value, later));
}

function follows(good: CounterValue, value: CounterValue, ahead: readonly CounterValue[]): boolean {
  const [next] = ahead;
  if (continues(good, value)) {
    // A spike small enough to be possible shows itself when the counter carries on below it.
    const below = (later: CounterValue): boolean =>
      later.value > 0 && later.value < value.value && later.value >= good.value;
    return ahead.filter(below).length < 2;
  }
  if (!next || !continues(value, next)) return false;
  // A leap up must be settled at once: given time, it would look like a possible gain.
  if (value.value > good.value) return !ahead.some((later) => continues(good, later) && later.value < value.value);
  return next.value > value.value && !ahead.some((later) => continues(good, later));
}

/** The value that stands for a minute: its last good one. Zeros count only where there is nothing else. */
export function lastGoodValue(values: readonly CounterValue[]): number {
  const candidates = values.filter(({ value }) => value > 0);
  const verdicts = judge(candidates);
  return candidates.findLast((_, i) => verdicts[i])?.value ?? 0;
}
