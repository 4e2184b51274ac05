// Days and months in the hub's time zone, which need not be the tablet's. Times are Unix seconds.

export type Period = "day" | "week" | "month" | "year";

/** `to` is exclusive. */
export interface Range {
  from: number;
  to: number;
}

export const DAY = 86_400;

const formats = new Map<string, Intl.DateTimeFormat>();

/** A time in the reader's own style. Formatters are kept, as they are slow to make. */
export function showTime(time: number, timeZone: string, options: Intl.DateTimeFormatOptions, locale?: string): string {
  const key = JSON.stringify([timeZone, options, locale]);
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(locale, { ...options, timeZone }));
  return formats.get(key)!.format(time * 1000);
}

export const CLOCK: Intl.DateTimeFormatOptions = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
export const DATE: Intl.DateTimeFormatOptions = { day: "numeric", month: "short", year: "numeric" };

/** The wall clock at a time, as a date whose UTC fields show it. */
export function wallClock(time: number, timeZone: string): Date {
  const text = showTime(time, timeZone, {
    ...CLOCK,
    second: "2-digit",
    year: "numeric",
    month: "2-digit",
    day: "2-digit",
  }, "en-US");
  const [month, day, year, hour, minute, second] = text.match(/\d+/g)!.map(Number) as [
    number,
    number,
    number,
    number,
    number,
    number,
  ];
  return new Date(Date.UTC(year, month - 1, day, hour, minute, second));
}

/** When the wall clock shows a date's UTC fields. */
export function timeAt(wall: Date, timeZone: string): number {
  const seconds = wall.getTime() / 1000;
  const offsetAt = (time: number): number => wallClock(time, timeZone).getTime() / 1000 - time;
  return seconds - offsetAt(seconds - offsetAt(seconds));
}

/** The period that holds a time, or the one so many before or after it. Weeks start on Monday. */
export function periodAt(period: Period, time: number, timeZone: string, shift = 0): Range {
  const wall = wallClock(time, timeZone);
  const [year, month, day] = [wall.getUTCFullYear(), wall.getUTCMonth(), wall.getUTCDate()];
  const start = (n: number): number => {
    const starts = {
      day: Date.UTC(year, month, day + n),
      week: Date.UTC(year, month, day - (wall.getUTCDay() + 6) % 7 + 7 * n),
      month: Date.UTC(year, month + n),
      year: Date.UTC(year + n, 0),
    };
    return timeAt(new Date(starts[period]), timeZone);
  };
  return { from: start(shift), to: start(shift + 1) };
}

/** A range as a query's `from` and `to`. */
export function rangeQuery({ from, to }: Range): string {
  const iso = (time: number): string => new Date(time * 1000).toISOString().replace(".000", "");
  return `from=${iso(Math.max(Math.floor(from), 0))}&to=${iso(Math.max(Math.ceil(to), 60))}`;
}

/** An earlier period's values, each at the bucket that has the same wall-clock time into its own period. */
export function overlaid(
  time: readonly number[],
  earlier: { time: number[]; step: string },
  values: readonly (number | null)[],
  timeZone: string,
): (number | null)[] {
  if (earlier.step === "1d" || earlier.step === "1mo") return values.slice(0, time.length);
  const elapsed = (times: readonly number[]): number[] => {
    const offset = (at: number): number => wallClock(at, timeZone).getTime() / 1000 - at;
    const [first, last] = [offset(times[0]!), offset(times.at(-1)!)];
    return times.map((at) => at - times[0]! + (first === last ? 0 : offset(at) - first));
  };
  const byElapsed = new Map(elapsed(earlier.time).map((at, i) => [at, values[i] ?? null]));
  return elapsed(time).map((at) => byElapsed.get(at) ?? null);
}
