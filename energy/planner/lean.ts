// A dull hour tends to be followed by another, and a cold day by another. How strongly is learned from this home.
import { HOUR, MINUTE } from "../time.ts";
import { at, type Days, meanOf, type Series } from "./days.ts";

/** How far off a forecast has been, as a share of its scale, on reaching each place. */
interface Trends {
  quick: Series;
  slow: Series;
}

/** How much of each trend is still there after some time. */
interface Carry {
  quick: number;
  slow: number;
}

const QUICK_MS = 20 * MINUTE;
const SLOW_MS = 6 * HOUR;

/** A trend fades where the scale is below this share of its mean, so that dawn says little of noon. */
const FAINT_SHARE = 0.1;

/** The carry is drawn towards none, by as much as this many days without any would draw it. */
const DOUBT_DAYS = 0.5;

/** What the errors just before one place say of those after it. */
export class Lean {
  readonly #trends: Trends;
  /** For 1, 2, 4 and so on places ahead. */
  readonly #carries: Carry[] = [];

  constructor(errors: Series, scales: Series, days: Days) {
    this.#trends = {
      quick: trendOf(errors, scales, Math.exp(-days.slotMs / QUICK_MS)),
      slow: trendOf(errors, scales, Math.exp(-days.slotMs / SLOW_MS)),
    };
    const doubt = 1 + DOUBT_DAYS * days.perDay / errors.length;
    for (let ahead = 1; ahead < 2 * days.perDay; ahead *= 2) {
      this.#carries.push(fitCarry(errors, scales, this.#trends, ahead, doubt));
    }
  }

  /** For each place `start`, the error to expect `lead` places after it, as a share of the scale. */
  after(lead: number): (start: number) => number {
    const position = Math.log2(Math.max(lead, 0) + 1);
    const nearer = this.#carries[Math.floor(position)] ?? NO_CARRY;
    const further = this.#carries[Math.floor(position) + 1] ?? NO_CARRY;
    const quick = nearer.quick + (further.quick - nearer.quick) * (position % 1);
    const slow = nearer.slow + (further.slow - nearer.slow) * (position % 1);
    return (start) => quick * (at(this.#trends.quick, start) || 0) + slow * (at(this.#trends.slow, start) || 0);
  }
}

const NO_CARRY: Carry = { quick: 0, slow: 0 };

function trendOf(errors: Series, scales: Series, kept: number): Series {
  const trend = new Float64Array(errors.length);
  const faint = FAINT_SHARE * meanOf(scales) || 1;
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
  const bounded = (carry: number): number => Math.max(-1, Math.min(carry, 1));
  return {
    quick: bounded((sums.quickError * sums.slow - sums.slowError * sums.both) / determinant),
    slow: bounded((sums.slowError * sums.quick - sums.quickError * sums.both) / determinant),
  };
}
