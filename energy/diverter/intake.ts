// What a load takes in a replay of stored history.
//
// It draws the power that its meter showed. On a day when its tank filled, it takes no more than it really had by then.
// On any other day, it takes up to the most that it really took in a day.
import type { Zone } from "../calendar/zone.ts";
import { HOUR, type Instant } from "../time.ts";
import { dayAround, isReached, type LoadRecord, type RecordedDay } from "./load_record.ts";
import type { Rule } from "./rules.ts";
import type { Situation } from "./situation.ts";

/** A tank that was full only this early in the day has room again after the morning's use. */
const NIGHT_MS = 8 * HOUR;

/** Less room than this is none. */
const CRUMB_WH = 1;

/** How far under its limit a tank with room is taken to be. */
const JUST_UNDER_C = 0.01;

/** One load's tank in a replay. Times must come in order. */
export class Intake {
  /** What the load takes at its rule's full power, if that was ever measured. */
  readonly fullW: number | undefined;
  /** A load that was never seen full takes all that it is offered. */
  readonly hasFilled: boolean;
  readonly #zone: Zone;
  readonly #mostWh: number;
  #day: RecordedDay | undefined;
  #nextFill = 0;
  #takenWh = 0;

  constructor(readonly record: LoadRecord, readonly rule: Rule, zone: Zone) {
    this.#zone = zone;
    this.fullW = record.fullW(rule.variable && rule.watts);
    this.hasFilled = record.days.some(({ fills }) => fills.length > 0);
    this.#mostWh = this.hasFilled ? Math.max(...record.days.map(({ takenWh }) => takenWh)) : Infinity;
  }

  /** What the load draws at an instant, if its rule gives it `givenW`. */
  drawW(givenW: number, time: Instant): number {
    return this.#roomWh(time) < CRUMB_WH ? 0 : givenW * (this.fullW ?? this.rule.watts) / this.rule.watts;
  }

  /** Runs the load for a while, and gives its average power. */
  take(givenW: number, from: Instant, ms: number): number {
    const wh = Math.min(this.drawW(givenW, from) * ms / HOUR, Math.max(this.#roomWh(from), 0));
    this.#takenWh += wh;
    return wh * HOUR / ms;
  }

  /** The recorded values, except that a tank which has had less than the real one is not yet at its limit. */
  cooled(values: Situation["values"], time: Instant): Situation["values"] {
    const reached = this.record.tankLimits.filter((limit) => isReached(limit, values));
    if (!values || reached.length === 0 || this.#roomWh(time) < CRUMB_WH) return values;
    return new Map([...values, ...reached.map(({ field, limit }) => [field, limit - JUST_UNDER_C] as const)]);
  }

  #roomWh(time: Instant): number {
    const day = this.#dayAt(time);
    while ((day.fills[this.#nextFill]?.time ?? Infinity) <= time) this.#nextFill++;
    const restOfDayWh = filledByDay(day) ? day.takenWh : this.#mostWh;
    return (day.fills[this.#nextFill]?.takenWh ?? restOfDayWh) - this.#takenWh;
  }

  #dayAt(time: Instant): RecordedDay {
    if (this.#day && time < this.#day.to) return this.#day;
    const recorded = this.record.days.find(({ from, to }) => from <= time && time < to);
    this.#day = recorded ?? { ...dayAround(time, this.#zone), takenWh: 0, fills: [] };
    this.#nextFill = 0;
    this.#takenWh = 0;
    return this.#day;
  }
}

function filledByDay({ from, fills }: RecordedDay): boolean {
  return (fills.at(-1)?.time ?? from) > from + NIGHT_MS;
}
