// What to expect of solar or of load, and how wrong that has been on past days.
import { at, type Days, daysOf, known, meanOf, type Series, seriesOf, usualOf } from "./days.ts";
import { type Carry, carryAt, leanOf, learnCarries, trendsOf } from "./lean.ts";
import { clearSky, expectedSolar } from "./roof.ts";
import type { HouseSlot, Knowledge } from "./slots.ts";

/** How many past days' errors are tried. */
export const PAST_DAYS = 27;

/** What has been learned of one power. */
export interface Habit {
  figure: "solarW" | "loadW";
  days: Days;
  expected: Series;
  errors: Series;
  /** Errors grow with this. For solar it is a clear sky, which is also the most that there can be. */
  scales: Series;
  carries: Carry[];
}

/** A power that is expected, and what it would be with each past day's error. NaN is unknown. */
export interface Outlook {
  watts: number;
  outcomesW: number[];
}

/** Learns what the roof makes. */
export function learnSolar(knowledge: Knowledge): Habit {
  const { slots } = knowledge;
  const days = daysOf(knowledge, "sun");
  const made = seriesOf(slots, days, days.present, (it) => it.solarW);
  const expected = expectedSolar(made, seriesOf(slots, days, slots.length, (it) => it.forecastW), days);
  return habitOf({ figure: "solarW", days, expected, scales: clearSky(made, expected, days) }, made);
}

/** Learns what the house uses. A time of day that has not been seen yet takes the mean of those that have. */
export function learnLoad({ slots }: Knowledge, days: Days): Habit {
  const used = seriesOf(slots, days, days.present, (it) => it.loadW);
  const meanW = meanOf(used);
  const expected = usualOf(used, days, "week").map((it) => known(it) ?? meanW);
  return habitOf({ figure: "loadW", days, expected, scales: new Float64Array(days.length).fill(1) }, used);
}

function habitOf(habit: Omit<Habit, "errors" | "carries">, measured: Series): Habit {
  const errors = measured.map((it, place) => it - at(habit.expected, place));
  return { ...habit, errors, carries: learnCarries(errors, habit.scales, habit.days) };
}

/** The outlook for each later slot, once the slots `since` the learning are over too. A lead of 0 is the next slot. */
export function outlooksOf(habit: Habit, since: readonly HouseSlot[]): (lead: number) => Outlook {
  const { figure, days, expected, scales, carries } = habit;
  const placeOf = (index: number): number => days.places[days.present + index] ?? 0;
  const errors = habit.errors.slice();
  since.forEach((slot, index) => errors[placeOf(index)] = (slot[figure] ?? NaN) - at(expected, placeOf(index)));
  const trends = trendsOf(errors, scales, days);
  const start = placeOf(since.length);

  return (lead) => {
    const place = placeOf(since.length + lead);
    const scale = at(scales, place);
    const mostW = figure === "solarW" ? scale : Infinity;
    const carry = carryAt(carries, lead);
    const watts = at(expected, place) + scale * leanOf(trends, carry, start);
    const outcomesW: number[] = [];
    const nearestDay = Math.floor(lead / days.perDay) + 1;
    for (let day = nearestDay; day < nearestDay + PAST_DAYS; day++) {
      const back = day * days.perDay;
      const unforeseenW = at(errors, place - back) - scale * leanOf(trends, carry, start - back);
      outcomesW.push(Math.max(0, Math.min(watts + unforeseenW, mostW)));
    }
    return { watts: Math.max(0, Math.min(watts, mostW)), outcomesW };
  };
}
