// Slots laid out by time of day, so that the same time on another day is a fixed number of places away.
import { Zone } from "../calendar/zone.ts";
import { DAY, HOUR } from "../time.ts";
import { type HouseSlot, type Knowledge, wallOf } from "./slots.ts";

/** Figures by place. NaN is unknown. */
export type Series = Float64Array;

/** Where each slot lies. Place 0 starts a day. A skipped hour leaves places empty, and a repeated one shares them. */
export interface Days {
  slotMs: number;
  perDay: number;
  /** Of place 0, in days since the epoch. */
  firstDay: number;
  length: number;
  /** By slot. */
  places: Int32Array;
  /** The index of the first slot that is not over. */
  present: number;
}

/** Lays slots out by the wall clock, which people and prices follow, or by UTC, which the sun does. */
export function daysOf({ now, timeZone, slots }: Knowledge, clock: "wall" | "sun"): Days {
  const zone = Zone.named(timeZone);
  const timeOf = (slot: HouseSlot): number => clock === "wall" ? wallOf(slot, zone) : slot.from;
  const [first] = slots;
  const slotMs = first ? first.to - first.from : HOUR;
  const firstDay = first ? Math.floor((timeOf(first) - HOUR) / DAY) : 0;
  const places = new Int32Array(slots.length);
  let length = 0;
  slots.forEach((slot, index) => {
    const place = Math.floor((timeOf(slot) - firstDay * DAY) / slotMs);
    places[index] = place;
    length = Math.max(length, place + 1);
  });
  const present = slots.findLastIndex(({ to }) => to <= now) + 1;
  return { slotMs, perDay: Math.round(DAY / slotMs), firstDay, length, places, present };
}

/** One figure of the slots before index `end`. */
export function seriesOf(
  slots: readonly HouseSlot[],
  days: Days,
  end: number,
  figureOf: (slot: HouseSlot) => number | undefined,
): Series {
  const series = new Float64Array(days.length).fill(NaN);
  for (let index = 0; index < end; index++) {
    const slot = slots[index];
    if (slot) series[days.places[index] ?? 0] = figureOf(slot) ?? NaN;
  }
  return series;
}

/** A series' figure, or NaN outside it. */
export function at(series: Series, place: number): number {
  return place >= 0 && place < series.length ? series[place] ?? NaN : NaN;
}

/** Undefined for NaN. */
export function known(value: number): number | undefined {
  return Number.isNaN(value) ? undefined : value;
}

/** The mean of the known figures, or NaN. */
export function meanOf(values: ArrayLike<number>): number {
  let sum = 0;
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    const value = values[index] ?? NaN;
    if (Number.isNaN(value)) continue;
    sum += value;
    count++;
  }
  return sum / count;
}

/** The seasons move on, so a day counts half as much as one that is this much later. */
const HALF_LIFE_DAYS = 10;

/** What a weekday counts for in a weekend's usual day, and the other way round. */
const UNLIKE_WEIGHT = 0.4;

/** For each place, the mean at its time of day. `by` says whether weekends differ from weekdays. */
export function usualOf(series: Series, days: Days, by: "day" | "week"): Series {
  const dayCount = Math.ceil(days.length / days.perDay);
  const isWeekend = (day: number): boolean => by === "week" && (days.firstDay + day + 5) % 7 < 2;
  const usual = new Float64Array(dayCount * days.perDay);
  for (const forWeekend of by === "week" ? [false, true] : [false]) {
    const sums = new Float64Array(days.perDay);
    const weights = new Float64Array(days.perDay);
    for (let day = 0; day < dayCount; day++) {
      const weight = 2 ** (day / HALF_LIFE_DAYS) * (isWeekend(day) === forWeekend ? 1 : UNLIKE_WEIGHT);
      for (let time = 0; time < days.perDay; time++) {
        const value = at(series, day * days.perDay + time);
        if (Number.isNaN(value)) continue;
        sums[time] = (sums[time] ?? 0) + weight * value;
        weights[time] = (weights[time] ?? 0) + weight;
      }
    }
    const means = sums.map((sum, time) => sum / (weights[time] ?? 0));
    for (let day = 0; day < dayCount; day++) {
      if (isWeekend(day) === forWeekend) usual.set(means, day * days.perDay);
    }
  }
  return usual.subarray(0, days.length);
}
