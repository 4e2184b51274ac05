// How much of the diverted energy came from the sun.
import { type Columns, unknowns } from "./frame.ts";
import type { Stage } from "./wired_minutes.ts";

/** The house's field for it. It is stored only in minutes where `notBought` would mislead. */
export const DIVERTED_SOLAR_FIELD = "diverted_solar_wh";

/** What was diverted in a minute, less what the grid and the battery gave in it. */
export function notBought(divertedWh: number, importedWh: number, dischargedWh: number): number {
  return Math.max(divertedWh - importedWh - (dischargedWh || 0), 0);
}

/**
 * The values to store. `even` is the same house with every report spread over its interval, since a meter that reports
 * each half hour seems to import nothing in between. The result is never more than the sun gave, if anything measures it.
 */
export function divertedSolarWh(house: Columns, even: Columns, stages: readonly Stage[]): Float64Array {
  const stored = unknowns(stages.at(-1)?.end ?? 0);
  const plainAt = notBoughtIn(house);
  const evenAt = notBoughtIn(even);
  const solarWh = even.get("solar_wh");
  for (const { start, end, makeup } of stages) {
    const whileUnheardWh = makeup.expected.solar.length > 0 ? 0 : Infinity;
    for (let i = start; i < end; i++) {
      const sunWh = solarWh?.[i] ?? NaN;
      const wh = Math.min(evenAt(i), Number.isNaN(sunWh) ? whileUnheardWh : sunWh);
      if (Math.abs(wh - plainAt(i)) > 1e-6) stored[i] = wh;
    }
  }
  return stored;
}

function notBoughtIn(house: Columns): (index: number) => number {
  const divertedWh = house.get("diverted_wh");
  const importedWh = house.get("grid_import_wh");
  const dischargedWh = house.get("battery_discharge_wh");
  return (index) => notBought(divertedWh?.[index] ?? NaN, importedWh?.[index] ?? NaN, dischargedWh?.[index] ?? NaN);
}
