// Many inverters are silent all night. History has that as unknown, just like a broken link.
import { DAY, HOUR } from "../time.ts";
import { DUSK_W } from "./measured.ts";

const LONGEST_NIGHT_MS = 20 * HOUR;

/** A large array passes `DUSK_W` within its first slot. */
const DIM_SHARE_OF_BEST = 0.1;

/**
 * Solar by slot, with 0 W where the inverter was asleep. That is a silence of one night at most, with dim light at its
 * ends, and only in those slots that were not bright a day before or after, nor forecast to be.
 */
export function withNights(
  solarW: Float64Array,
  forecastW: readonly (number | undefined)[],
  slotMs: number,
): Float64Array {
  const bestW = solarW.reduce((best, watts) => watts > best ? watts : best, 0);
  const dimW = Math.max(DUSK_W, DIM_SHARE_OF_BEST * bestW);
  const isBright = (slot: number): boolean => (solarW[slot] ?? NaN) > dimW;
  const slotsPerDay = Math.round(DAY / slotMs);
  const isDaytime = (slot: number): boolean =>
    isBright(slot - slotsPerDay) || isBright(slot + slotsPerDay) || (forecastW[slot] ?? 0) > dimW;

  const filledW = solarW.slice();
  for (const { start, end } of silencesIn(solarW)) {
    const hasAnEnd = start > 0 || end < solarW.length;
    const isNight = hasAnEnd && !isBright(start - 1) && !isBright(end) && (end - start) * slotMs <= LONGEST_NIGHT_MS;
    for (let slot = start; isNight && slot < end; slot++) {
      if (!isDaytime(slot)) filledW[slot] = 0;
    }
  }
  return filledW;
}

function* silencesIn(values: Float64Array): Generator<{ start: number; end: number }> {
  for (let end = 0; end < values.length; end++) {
    const start = end;
    while (Number.isNaN(values[end])) end++;
    if (end > start) yield { start, end };
  }
}
