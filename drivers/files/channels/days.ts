// Energy that a file gives by the day.
import { daysAround } from "../../../energy/calendar/calendar.ts";
import type { WallTime, Zone } from "../../../energy/calendar/zone.ts";
import { tidy } from "../../../energy/fields.ts";
import type { DayTotal, Imported } from "../../../energy/history/imported.ts";
import { intervalsOf, isDayLong, paceOf, type Times } from "../../../energy/history/pace.ts";
import { DAY, HOUR, type Instant, minuteOf } from "../../../energy/time.ts";
import { BadFile } from "../../import.ts";
import type { Timing } from "../csv/timing.ts";
import type { Sheet } from "./channel.ts";

/** A total that the owner gives outright beats one that was worked out from a device's files. */
const RANK = 9;

const MINUTES_PER_PART = 30 * 1440;
const MOST_DAYS = 50 * 366;

/** Whether rising times are a row for each day, at whatever hour. */
export function areDays(times: Times): boolean {
  return isDayLong(paceOf(times) ?? 0) && intervalsOf(times).every((ms) => ms > 12 * HOUR);
}

/** Whether a sheet's times are all days. One channel may be too sparse to show it. */
export function isDailySheet({ channels, timing }: Sheet): boolean {
  if (channels.some(({ series }) => series.times.length > MOST_DAYS)) return false;
  const times = [...new Set(channels.flatMap(({ series }) => [...series.times]))].sort((a, b) => a - b);
  const startDays = times.every((time) => timing.zone.wall(time) % DAY <= HOUR);
  return areDays(times) || (startDays && intervalsOf(times).every((ms) => ms > 12 * HOUR));
}

/** Throws a `BadFile` if rising times of energy are a row for each week or month. */
export function refuseLongPeriods(times: Times, timing: Timing): void {
  if (intervalsOf(times).some((ms) => ms < DAY / 2)) return;
  const days = [...intervalsOf(times)].map((ms) => Math.round(ms / DAY));
  const firsts = [...times].filter((time) => new Date(dateOf(time, timing)).getUTCDate() === 1);
  const areAll = (least: number, most: number): boolean =>
    days.length >= 2 && days.every((count) => count >= least && count <= most);
  if (firsts.length >= Math.max(times.length - 1, 2) || areAll(27, 34)) throw longPeriod("month");
  if (areAll(7, 7)) throw longPeriod("week");
}

function longPeriod(period: string): BadFile {
  const cause = `It has a row for each ${period}, and a ${period}'s energy cannot be stored`;
  return new BadFile(`${cause}. Give a row for each day, or finer`);
}

/** The date of a day's row. A midnight that is written without regard to summer time comes at 01:00. */
export function dateOf(time: Instant, { zone, dayZone, home }: Timing): WallTime {
  if (zone.wall(time) % DAY === 0) return zone.midnight(time);
  return home.wall(time) % DAY <= HOUR ? home.midnight(time) : dayZone.midnight(time);
}

/** The date of a day's row whose time ends it, be that 23:59 or the next midnight. */
export function dateEndedBy(time: Instant, { dayZone }: Timing): WallTime {
  return dayZone.midnight(time - DAY / 2);
}

/** A column's total for a date, which is the same date at home whichever clock the file is on. */
export function dayTotal(name: string, date: WallTime, wh: number, home: Zone): DayTotal {
  const start = minuteOf(home.reaches(date));
  const [day = { from: start, to: start + 1440 }] = daysAround({ from: start, to: start + 1 }, home.name);
  return { ...day, name, wh: tidy(wh), rank: RANK };
}

/** Totals in parts of a month or so. */
export function partsOfTotals(totals: readonly DayTotal[]): Imported[] {
  const byMonth = Map.groupBy(totals, ({ from }) => Math.floor(from / MINUTES_PER_PART));
  return [...byMonth.values()].map((month) => ({ totals: month }));
}
