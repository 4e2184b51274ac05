// Shares a counter's gain among the minutes between two of its values.
// It is always the running total that is rounded, so the stored shares add up exactly.
import { tidy } from "../fields.ts";
import type { Span } from "../time.ts";
import { unknowns } from "./frame.ts";

/** A counter's gain over at most this long is shaped by the power curve. A longer one is spread evenly. */
export const SHAPED_MINUTES = 1440;

/** A gain is spread over no more than the last 90 days, so that two readings years apart do not make years of rows. */
export const MOST_SPREAD_MINUTES = 90 * 1440;

/** The minutes of a counter's step that its gain is spread over. */
export function spreadOf({ from, to }: Span): Span {
  return { from: Math.max(from, to - MOST_SPREAD_MINUTES), to };
}

/**
 * Replaces the measured energy in `wh`, from index `start` until before `end`, with shares of a gain. Measured minutes
 * keep their energy and unmeasured ones share the rest; if that cannot add up, all are scaled.
 *
 * Either index may lie outside `wh`. The minutes out there take their shares as unmeasured ones.
 */
export function shareGain(wh: Float64Array, gainWh: number, start: number, end: number): void {
  if (end - start > SHAPED_MINUTES) {
    const spreadStart = Math.max(start, end - MOST_SPREAD_MINUTES);
    zeroMeasured(wh, start, spreadStart);
    spreadEvenly(wh, gainWh, spreadStart, end);
    return;
  }

  const { measuredWh, unmeasuredMinutes } = measuredBetween(wh, start, end);
  if (unmeasuredMinutes > 0 && gainWh >= measuredWh) {
    const fillWh = (gainWh - measuredWh) / unmeasuredMinutes;
    writeShares(wh, start, end, (minuteWh) => Number.isNaN(minuteWh) ? fillWh : minuteWh);
  } else if (measuredWh > 0) {
    writeShares(wh, start, end, (minuteWh) => Number.isNaN(minuteWh) ? 0 : minuteWh * gainWh / measuredWh);
  } else {
    spreadEvenly(wh, gainWh, start, end);
  }
}

function measuredBetween(
  wh: Float64Array,
  start: number,
  end: number,
): { measuredWh: number; unmeasuredMinutes: number } {
  let measuredWh = 0;
  let unmeasuredMinutes = 0;
  for (let i = start; i < end; i++) {
    const minuteWh = wh[i] ?? NaN;
    if (Number.isNaN(minuteWh)) unmeasuredMinutes++;
    else measuredWh += minuteWh;
  }
  return { measuredWh, unmeasuredMinutes };
}

/** Gives each minute the share that follows from its measured energy. A write before index 0 does nothing. */
function writeShares(wh: Float64Array, start: number, end: number, shareOf: (minuteWh: number) => number): void {
  let totalWh = 0;
  for (let i = start; i < Math.min(end, wh.length); i++) {
    const sharedWh = tidy(totalWh);
    totalWh += shareOf(wh[i] ?? NaN);
    wh[i] = tidy(totalWh) - sharedWh;
  }
}

function spreadEvenly(wh: Float64Array, gainWh: number, start: number, end: number): void {
  const sharedBeforeWh = (index: number): number => tidy(gainWh * (index - start) / (end - start));
  for (let i = Math.max(start, 0); i < Math.min(end, wh.length); i++) {
    wh[i] = sharedBeforeWh(i + 1) - sharedBeforeWh(i);
  }
}

/** The gain holds what these minutes measured, so that must not count a second time. */
function zeroMeasured(wh: Float64Array, start: number, end: number): void {
  for (let i = Math.max(start, 0); i < Math.min(end, wh.length); i++) {
    if (!Number.isNaN(wh[i])) wh[i] = 0;
  }
}

/**
 * Shares a gain over a gap of which another source has measured some minutes. Those are left to it, as NaN, and the
 * others get what its figures leave of the gain. `ownWh` is what the counter's own device has measured.
 */
export function sharesBeside(gainWh: number, ownWh: Float64Array, otherWh: Float64Array): Float64Array {
  const open: number[] = [];
  let restWh = gainWh;
  otherWh.forEach((wh, index) => {
    if (Number.isNaN(wh) || !Number.isNaN(ownWh[index])) open.push(index);
    else restWh -= wh;
  });
  const openWh = Float64Array.from(open, (index) => ownWh[index] ?? NaN);
  shareGain(openWh, Math.max(restWh, 0), 0, open.length);

  const shares = unknowns(ownWh.length);
  open.forEach((index, order) => shares[index] = openWh[order] ?? NaN);
  return shares;
}
