// The European day-ahead market's days. They run from midnight to midnight CET, wherever the house is.
import { type Interval, Zone } from "../../../energy/calendar/zone.ts";
import { DAY, type Instant, iso } from "../../../energy/time.ts";

const CET = Zone.named("Europe/Berlin");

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
