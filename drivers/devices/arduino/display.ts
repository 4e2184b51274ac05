import { local } from "../../../energy/calendar/calendar.ts";
import type { Reading } from "../../../energy/fields.ts";
import { type Instant, MINUTE } from "../../../energy/time.ts";

/** Where the LCD sketch asks for its text. */
export const DISPLAY_PATHS = ["/hotwater", "/aggregator/services/hot-water-display"] as const;

/** How long the tank may be silent before the display says so. */
export const SILENCE_MS = 10 * MINUTE;

const WARMTH = [[35, "FREEZING"], [40, "COLD"], [45, "MILD"], [50, "WARM"], [55, "HOT"], [
  Infinity,
  "WARNING",
]] as const;

/** The LCD's text, from the tank's latest readings in time order. The sketch looks for these exact words. */
export function displayText(readings: readonly Reading[], now: Instant, timeZone: string): string {
  const today = local(now, timeZone).startOfDay().epochMilliseconds;
  const last = readings.at(-1);
  const silent = last !== undefined && now - last.time > SILENCE_MS;
  if (!last || (silent && last.time < today)) return "No readings today";
  const wall = local(last.time, timeZone);
  const clock = wall.toPlainTime().toString({ smallestUnit: "minute" });
  if (silent) return `No readings seen since ${wall.toPlainDate()} ${clock}`;

  const celsius = last.fields.hot_water_c!;
  const [first = NaN, second = NaN] = [readings.at(-3), readings.at(-2)].map((it) => it?.fields.hot_water_c);
  let trend = "LEVEL";
  if (first < second && second < celsius) trend = "INCREASING";
  if (first > second && second > celsius) trend = "DECREASING";
  const [, warmth] = WARMTH.find(([below]) => celsius < below)!;
  return `${clock} ${celsius.toFixed(2)}C ${trend} I ${last.fields.immersion_on ? "ON" : "OFF"}, ${warmth}`;
}
