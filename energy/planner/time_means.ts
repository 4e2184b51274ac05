// Moves values from stretches of any length onto others.
import type { Interval } from "../calendar/zone.ts";

/** Slots of one length that hold an interval. Each starts at a multiple of that length. */
export function equalSlots({ from, to }: Interval, slotMs: number): Interval[] {
  const first = Math.floor(from / slotMs);
  const length = Math.max(Math.ceil(to / slotMs) - first, 0);
  return Array.from({ length }, (_, index) => ({ from: (first + index) * slotMs, to: (first + index + 1) * slotMs }));
}

/** Each slot's mean by time, which is unknown unless all of the slot has a value. Both lists are in order, with no overlap. */
export function timeMeans<Part extends Interval>(
  slots: readonly Interval[],
  parts: readonly Part[],
  valueOf: (part: Part) => number | undefined,
): (number | undefined)[] {
  let first = 0;
  return slots.map(({ from, to }) => {
    while ((parts[first]?.to ?? Infinity) <= from) first++;
    let mean = 0;
    let reached = from;
    for (let index = first; reached < to; index++) {
      const part = parts[index];
      const value = part && part.from <= reached ? valueOf(part) : undefined;
      if (!part || value === undefined) return undefined;
      const end = Math.max(Math.min(part.to, to), reached);
      mean += value * ((end - reached) / (to - from));
      reached = end;
    }
    return mean;
  });
}
