import { table } from "./import.ts";

/** A clear day's power at an hour of the clock: from 06:00 to 18:00, with 3 kW at noon. That is 22.9 kWh. */
export function sunW(hour) {
  return Math.max(Math.round(3000 * Math.sin((hour % 24 - 6) / 12 * Math.PI)), 0);
}

/** A CSV file of whole January days, in rows of 15 minutes. `cells` gets the hours since the start. */
export function januaryDays(header, days, cells) {
  return table(header, "2025-01-06T00:00Z", 900, 96 * days, (i) => cells(i / 4));
}
