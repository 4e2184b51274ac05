import { DAY, HOUR, MINUTE } from "../time.ts";
import type { Interval, Zone } from "./zone.ts";

/** Milliseconds after midnight, on the wall clock. */
export type TimeOfDay = number;

/** A part of every day. One that ends before it starts runs past midnight. */
export interface Window {
  from: TimeOfDay;
  to: TimeOfDay;
}

/** Reads `7:30` or `07:30`. `24:00` is midnight. */
export function parseTimeOfDay(text: string): TimeOfDay | undefined {
  const [, hours, minutes] = /^(\d\d?):([0-5]\d)$/.exec(text.trim()) ?? [];
  const time = Number(hours) * HOUR + Number(minutes) * MINUTE;
  return time <= DAY ? time % DAY : undefined;
}

/** Writes a time of day, or that of a wall time, as `07:30`. */
export function formatTimeOfDay(time: TimeOfDay): string {
  return new Date(time).toISOString().slice(11, 16);
}

/** The times within an interval at which any of some windows is open, in order. Those that touch are joined. */
export function openTimes(windows: readonly Window[], within: Interval, zone: Zone): Interval[] {
  const open: Interval[] = [];
  const sorted = windows.toSorted((a, b) => a.from - b.from);
  for (let day = zone.midnight(within.from) - DAY; day <= zone.midnight(within.to); day += DAY) {
    for (const window of sorted) {
      const from = Math.max(zone.reaches(day + window.from), within.from);
      const to = Math.min(zone.reaches(day + window.to + (window.to > window.from ? 0 : DAY)), within.to);
      const last = open.at(-1);
      if (from >= to) continue;
      if (last && from <= last.to) last.to = Math.max(last.to, to);
      else open.push({ from, to });
    }
  }
  return open;
}
