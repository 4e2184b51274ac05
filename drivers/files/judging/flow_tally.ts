import type { Flow } from "../../../energy/history/flows.ts";
import { knownSpan } from "../../../energy/history/frame.ts";
import type { Span } from "../../../energy/time.ts";
import type { Trend } from "./trend.ts";

/** One flow's energy on one local day. */
export interface DayEnergy {
  day: Span;
  wh: number;
  /** From the first minute that the file has to the last. */
  known: Span;
  /** In how many of the day's hours the file has a value. A day's total stands for all 24. */
  knownHours: number;
}

/** One hour of the clock, over all the days that have a value in it. */
export interface HourEnergy {
  wh: number;
  days: number;
}

/** The energy that one device of a file gives for one flow. */
export class FlowTally {
  readonly days: DayEnergy[] = [];
  readonly hours: HourEnergy[] = Array.from({ length: 24 }, () => ({ wh: 0, days: 0 }));

  /** `field` is the most trusted of the fields that give the energy, and `trend` is that field's. */
  constructor(readonly device: string, readonly flow: Flow, readonly field: string, readonly trend: Trend) {}

  /** The day with the most energy. */
  get highest(): DayEnergy | undefined {
    return this.days.reduce<DayEnergy | undefined>((most, it) => most && most.wh >= it.wh ? most : it, undefined);
  }

  /** Takes a day's minutes. */
  addMinutes(day: Span, minutesWh: Float64Array): void {
    const known = knownSpan(minutesWh, day.from);
    if (!known) return;
    const energy = { day, wh: 0, known, knownHours: 0 };
    for (let start = 0; start < minutesWh.length; start += 60) {
      const wh = sumOfHour(minutesWh, start);
      if (wh === undefined) continue;
      energy.wh += wh;
      energy.knownHours++;
      // On the two days that the clocks change this is an hour out, which is near enough.
      const hour = this.hours[start / 60];
      if (!hour) continue;
      hour.wh += wh;
      hour.days++;
    }
    this.days.push(energy);
  }

  /** Takes a day's total, after its minutes. It adds what they lack, and replaces them if they are only a guess. */
  addTotal(day: Span, totalWh: number, minutesAreGuess: boolean): void {
    const minutes = this.days.at(-1)?.day === day ? this.days.pop() : undefined;
    const wh = minutes && !minutesAreGuess ? Math.max(totalWh, minutes.wh) : totalWh;
    this.days.push({ day, wh, known: day, knownHours: 24 });
  }
}

function sumOfHour(minutesWh: Float64Array, start: number): number | undefined {
  let sum = 0;
  let isKnown = false;
  for (let i = start; i < Math.min(start + 60, minutesWh.length); i++) {
    const wh = minutesWh[i] ?? NaN;
    if (Number.isNaN(wh)) continue;
    sum += wh;
    isKnown = true;
  }
  return isKnown ? sum : undefined;
}
