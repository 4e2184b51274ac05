import { CLOCK, DATE, DAY, type Range, showTime, timeAt, wallClock } from "../calendar.ts";

const MONTH = 30.44 * DAY;
const STEPS = [...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((it) => it * 60), DAY, 2 * DAY, 7 * DAY, 14 * DAY];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120];

/** About so many round times within a range, each with its label. */
export function timeTicks({ from, to }: Range, count: number, timeZone: string): [time: number, label: string][] {
  const least = (to - from) / count;
  const step = STEPS.find((it) => it >= least);
  const months = MONTH_STEPS.find((it) => it * MONTH >= least) ?? 240;
  const start = wallClock(from, timeZone);
  const ticks: [number, string][] = [];
  for (let n = 0; n <= count + 1; n++) {
    // The fourth day after the epoch was a Monday.
    const wall = step
      ? new Date(((Math.floor((start.getTime() / 1000 - 4 * DAY) / step) + n) * step + 4 * DAY) * 1000)
      : new Date(
        Date.UTC(0, (Math.floor(((start.getUTCFullYear() - 1900) * 12 + start.getUTCMonth()) / months) + n) * months),
      );
    const time = timeAt(wall, timeZone);
    const isMidnight = wall.getTime() % (DAY * 1000) === 0;
    const style: Intl.DateTimeFormatOptions = !step
      ? (wall.getUTCMonth() === 0 ? { year: "numeric" } : { month: "short" })
      : isMidnight && to - from > 1.1 * DAY
      ? { day: "numeric", month: "short" }
      : CLOCK;
    if (time >= from && time <= to) ticks.push([time, showTime(time, timeZone, style)]);
  }
  return ticks;
}

/** What a bucket of a step is called. */
export function bucketName(time: number, step: string, timeZone: string): string {
  return showTime(
    time,
    timeZone,
    step === "1mo" ? { month: "long", year: "numeric" } : step === "1d" ? DATE : { ...DATE, ...CLOCK },
  );
}
