// A dull hour tends to be followed by another, and a cold day by another. How strongly is learned from this home.
import { HOUR, MINUTE } from "../time.ts";
import { at, type Days, type Series } from "./days.ts";

/** How far off a forecast has been, as a share of its scale, on reaching each place. */
export interface Trends {
  quick: Series;
  slow: Series;
}

/** How much of each trend is still there after some time. */
export interface Carry {
  quick: number;
  slow: number;
}

const QUICK_MS = 20 * MINUTE;
const SLOW_MS = 6 * HOUR;

/** A trend fades where the scale is below this share of its mean, so that dawn says little of noon. */
const FAINT_SHARE = 0.1;

/** The carry is drawn towards none, by as much as this many days without any would draw it. */
const DOUBT_DAYS = 0.5;

/** A short record can fit any carry, so the two together are kept to this. */
const MOST_CARRY = 2;

const NO_CARRY: Carry = { quick: 0, slow: 0 };

/** The trends of a forecast's errors. */
export function trendsOf(errors: Series, scales: Series, { slotMs }: Days): Trends {
  let total = 0;
  for (let place = 0; place < scales.length; place++) total += scales[place] ?? 0;
  const faint = FAINT_SHARE * total / scales.length || 1;
  return {
    quick: trendOf(errors, scales, faint, Math.exp(-slotMs / QUICK_MS)),
    slow: trendOf(errors, scales, faint, Math.exp(-slotMs / SLOW_MS)),
  };
}

/** The carries for 1, 2, 4 and so on places ahead. */
export function learnCarries(errors: Series, scales: Series, days: Days): Carry[] {
  const trends = trendsOf(errors, scales, days);
  const doubt = 1 + DOUBT_DAYS * days.perDay / Math.max(days.present, 1);
  const carries: Carry[] = [];
  for (let ahead = 1; ahead < 2 * days.perDay; ahead *= 2) carries.push(fitCarry(errors, scales, trends, ahead, doubt));
  return carries;
}

/** The carry to the place that is `lead` after the next. */
export function carryAt(carries: readonly Carry[], lead: number): Carry {
  const position = Math.log2(lead + 1);
  const nearer = carries[Math.floor(position)] ?? NO_CARRY;
  const further = carries[Math.floor(position) + 1] ?? NO_CARRY;
  return {
    quick: nearer.quick + (further.quick - nearer.quick) * (position % 1),
    slow: nearer.slow + (further.slow - nearer.slow) * (position % 1),
  };
}

/** The error to expect, as a share of the scale, from the trends on reaching a place. */
export function leanOf(trends: Trends, carry: Carry, place: number): number {
  return carry.quick * at(trends.quick, place) + carry.slow * at(trends.slow, place) || 0;
}

function trendOf(errors: Series, scales: Series, faint: number, kept: number): Series {
  const trend = new Float64Array(errors.length);
  let error = 0;
  let scale = 0;
  for (let place = 0; place < errors.length; place++) {
    trend[place] = error / (scale + faint);
    error *= kept;
    scale *= kept;
    if (Number.isNaN(at(errors, place))) continue;
    error += (1 - kept) * at(errors, place);
    scale += (1 - kept) * at(scales, place);
  }
  return trend;
}

/** Least squares, in two unknowns. */
function fitCarry(errors: Series, scales: Series, trends: Trends, ahead: number, doubt: number): Carry {
  const sums = { quick: 0, slow: 0, both: 0, quickError: 0, slowError: 0 };
  for (let place = ahead - 1; place < errors.length; place++) {
    const error = at(errors, place);
    if (Number.isNaN(error)) continue;
    const quick = at(trends.quick, place + 1 - ahead) * at(scales, place);
    const slow = at(trends.slow, place + 1 - ahead) * at(scales, place);
    sums.quick += quick * quick * doubt;
    sums.slow += slow * slow * doubt;
    sums.both += quick * slow;
    sums.quickError += quick * error;
    sums.slowError += slow * error;
  }
  const determinant = sums.quick * sums.slow - sums.both ** 2;
  if (!(determinant > 0)) return NO_CARRY;
  const quick = (sums.quickError * sums.slow - sums.slowError * sums.both) / determinant;
  const slow = (sums.slowError * sums.quick - sums.quickError * sums.both) / determinant;
  const excess = Math.max(1, (Math.abs(quick) + Math.abs(slow)) / MOST_CARRY);
  return { quick: quick / excess, slow: slow / excess };
}
