// The European day-ahead market. Its days run from midnight to midnight CET, wherever the house is.
import { type Interval, Zone } from "../../../energy/calendar/zone.ts";
import { DAY, HOUR, type Instant, iso, MINUTE } from "../../../energy/time.ts";
import type { BaseHost } from "../../driver.ts";
import { badReply } from "../../http.ts";
import type { Bounds, Row } from "./rows.ts";

const CET = Zone.named("Europe/Berlin");
const QUARTER_MS = 15 * MINUTE;
const SLOT_LENGTHS_MS = [QUARTER_MS, 30 * MINUTE, HOUR];

/** Roughly what a euro is worth. It only sets the bounds, and converts no price. */
const PER_EURO = { EUR: 1, DKK: 7.5, NOK: 12, SEK: 12, PLN: 4.5, RON: 5 } as const;

/** The currencies that the market's prices come in. */
export const CURRENCIES = Object.keys(PER_EURO) as (keyof typeof PER_EURO)[];

/** Well outside the market's limits of about -0.50 and 4 euros a kWh: taxes add to them, and they get raised. */
export function marketBounds(currency: keyof typeof PER_EURO): Bounds {
  return { lowest: -1.5 * PER_EURO[currency], highest: 8 * PER_EURO[currency], longestMs: HOUR };
}

/** Refuses a unit other than EUR/MWh, however that is spelt. */
export function checkEurosPerMwh(unit: string, service: string, host: BaseHost): void {
  if (/^EUR ?\/ ?MWh$/i.test(unit)) return;
  throw badReply(
    host,
    `${service} gave prices in ${JSON.stringify(unit.slice(0, 20))}, and the hub reads only EUR/MWh.`,
  );
}

/** The end of the last day that is out, when each comes out at a time of the day before, in CET. */
export function publishedUntil(now: Instant, timeOfDayMs: number): Instant {
  const today = CET.midnight(now);
  const isTomorrowOut = CET.wall(now) >= today + timeOfDayMs;
  return CET.reaches(today + (isTomorrowOut ? 2 : 1) * DAY);
}

/** The date of an instant's market day, such as `2025-10-26`. */
export function marketDate(time: Instant): string {
  return iso(CET.midnight(time)).slice(0, 10);
}

/** The date of each market day that a span touches. */
export function marketDates({ from, to }: Interval): string[] {
  const dates: string[] = [];
  for (let day = CET.midnight(from); CET.reaches(day) < to; day += DAY) dates.push(marketDate(CET.reaches(day)));
  return dates;
}

/**
 * Gives an end to rows that have only a start. A day's slots are all of one length, which is the least step to or from
 * any of them, so a row never stretches over a missing one. With no such step, only a quarter of an hour is sure.
 */
export function withEnds(rows: readonly Omit<Row, "to">[]): Row[] {
  const starts = [...new Set(rows.map((row) => row.from))].filter(Number.isFinite).sort((one, other) => one - other);
  const lengthsMs = new Map<number, number>();
  for (const [index, start] of starts.entries()) {
    const previous = starts[index - 1];
    if (previous === undefined || !SLOT_LENGTHS_MS.includes(start - previous)) continue;
    for (const day of [CET.midnight(previous), CET.midnight(start)]) {
      lengthsMs.set(day, Math.min(start - previous, lengthsMs.get(day) ?? HOUR));
    }
  }
  return rows.map((row) => {
    if (Number.isNaN(row.from)) return { ...row, to: NaN };
    return { ...row, to: row.from + (lengthsMs.get(CET.midnight(row.from)) ?? QUARTER_MS) };
  });
}
