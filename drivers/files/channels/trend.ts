// What a channel's numbers show of how they are meant. Each function takes a series in time order.
import { intervalsOf, paceOf } from "../../../energy/history/pace.ts";
import { DAY, HOUR } from "../../../energy/time.ts";
import type { Measure } from "../csv/parts.ts";
import type { Series } from "./series.ts";

/** How often a series moves each way. A reset is a fall to less than half. */
export interface Trend {
  rises: number;
  falls: number;
  resets: number;
  /** The least value above zero, and the most. */
  least: number;
  most: number;
  days: number;
  paceMs: number | undefined;
}

/** A step of a counter from one value to the next, by their positions. */
export interface Step {
  from: number;
  to: number;
  kind: "rise" | "same" | "fall" | "reset";
}

/** A counter can seem to fall by this share of itself through rounding. */
const JITTER = 0.001;

/** A morning's hours rise a few times in a row too. */
const LEAST_RISES = 8;

/** No day's counter gets this far, in Wh. */
const MOST_DAY_WH = 500_000;

/** The steps of a series that has no blanks. Zeros that it comes back from within hours are false, and stepped over. */
export function* stepsOf({ times, values }: Series): Generator<Step> {
  let from = 0;
  for (let to = 1; to < values.length; to++) {
    const before = values[from] ?? NaN;
    if (values[to] === 0 && before > 0) to = afterFalseZeros(times, values, from, to);
    yield { from, to, kind: kindOfStep(before, values[to] ?? NaN) };
    from = to;
  }
}

function afterFalseZeros(times: Float64Array, values: Float64Array, from: number, firstZero: number): number {
  let next = firstZero;
  while (values[next] === 0) next++;
  const comesBack = (values[next] ?? NaN) >= (values[from] ?? NaN);
  const isSoon = (times[next] ?? NaN) - (times[from] ?? NaN) < 6 * HOUR;
  return comesBack && isSoon ? next : firstZero;
}

function kindOfStep(before: number, after: number): Step["kind"] {
  if (after > before) return "rise";
  if (after >= before - Math.abs(before) * JITTER) return "same";
  return after < before / 2 ? "reset" : "fall";
}

/** Counts a series' moves. */
export function trendOf(series: Series): Trend {
  const known = series.known();
  const counts = { rise: 0, same: 0, fall: 0, reset: 0 };
  for (const { kind } of stepsOf(known)) counts[kind]++;
  return {
    rises: counts.rise,
    falls: counts.fall,
    resets: counts.reset,
    least: known.values.reduce((least, value) => value > 0 ? Math.min(least, value) : least, Infinity),
    most: known.values.reduce((most, value) => Math.max(most, value), 0),
    days: ((known.times.at(-1) ?? 0) - (known.times[0] ?? 0)) / DAY,
    paceMs: paceOf(known.times),
  };
}

/** Whether a series keeps rising, but for a reset a day. The energy of intervals falls about as often as it rises. */
export function keepsRising({ rises, falls, resets, days }: Trend): boolean {
  const resetsSeldom = resets <= Math.ceil(days) + 1 && rises >= 4 * resets;
  return rises >= LEAST_RISES && falls <= rises / 50 && resetsSeldom;
}

/** Whether a series falls too often for any counter. */
export function keepsFalling({ rises, falls, resets, days }: Trend): boolean {
  const unexplained = falls + Math.max(resets - Math.ceil(days), 0);
  return unexplained > Math.max(3, rises / 3);
}

/** Whether a counter starts again every day or so. `scale` makes its values Wh. */
export function resetsDaily({ resets, most, days }: Trend, scale: number): boolean {
  return resets >= Math.max(1, Math.floor(days / 3)) && most * scale <= MOST_DAY_WH;
}

/** The power that a series would never have been below, if it never fell and each value were an interval's energy. */
export function floorW({ falls, resets, least, paceMs }: Trend, scale: number): number {
  if (falls + resets > 0 || paceMs === undefined || least === Infinity) return 0;
  return least * scale / (paceMs / HOUR);
}

/** The highest power that a series implies over an hour, in W if its numbers are W or Wh. */
export function peakOf(series: Series, measure: Measure): number {
  const known = series.known();
  const { times, values } = known;
  if (measure === "power") return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

  const paceMs = paceOf(times) ?? (known.lengthsMs[0] || HOUR);
  const byHour = new Map<number, number>();
  function add(at: number, amount: number, lengthMs: number): void {
    const hour = Math.floor((times[at] ?? 0) / HOUR);
    byHour.set(hour, (byHour.get(hour) ?? 0) + amount / Math.max(lengthMs / HOUR, 1));
  }
  if (measure === "energy") values.forEach((value, at) => add(at, Math.abs(value), paceMs));
  else intervalsOf(times).forEach((ms, at) => add(at, Math.max((values[at + 1] ?? 0) - (values[at] ?? 0), 0), ms));

  const spanMs = (times.at(-1) ?? 0) - (times[0] ?? 0) + paceMs;
  return byHour.values().reduce((most, amount) => Math.max(most, amount), 0) / Math.min(spanMs / HOUR, 1);
}
