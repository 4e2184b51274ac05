import { DAY, type Instant, MINUTE, type Minute, minuteOf, type Span } from "../time.ts";
import { formatTimeOfDay } from "./day_times.ts";
import { Zone } from "./zone.ts";

/** The bucket sizes that history is served in, with the rough length of each in minutes. */
export const STEP_MINUTES = { "1m": 1, "15m": 15, "1h": 60, "1d": 1440, "1mo": 43_830 } as const;

export type Step = keyof typeof STEP_MINUTES;

/** An instant on the wall clock of a time zone. */
export function local(time: Instant, timeZone: string): Temporal.ZonedDateTime {
  return Temporal.Instant.fromEpochMilliseconds(Math.floor(time)).toZonedDateTimeISO(timeZone);
}

/** Whether `Temporal` knows a zone by this name. */
export function isTimeZone(name: string): boolean {
  try {
    local(0, name);
    return true;
  } catch {
    return false;
  }
}

/** Reads ISO 8601. Text without an offset is local time, and a bare date is local midnight. */
export function parseTime(text: string, timeZone: string): Instant | undefined {
  // An unescaped "+" in a query or a form arrives as a space.
  const repaired = text.trim().replace(/(\d:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, "$1+$2");
  try {
    if (/[T ]\d.*(Z|[+-]\d\d(:?\d\d)?)$/i.test(repaired)) return Temporal.Instant.from(repaired).epochMilliseconds;
    return Temporal.PlainDateTime.from(repaired).toZonedDateTime(timeZone).epochMilliseconds;
  } catch {
    return undefined;
  }
}

/** Cuts a span into buckets. Hours, days and months are local. The first and last are cut short by the span's ends. */
export function* buckets(span: Span, step: Step, timeZone: string): Generator<Span> {
  const zone = Zone.named(timeZone);
  const length = STEP_MINUTES[step];
  const date = new Date(zone.midnight(span.from * MINUTE));
  for (let from = span.from; from < span.to;) {
    if (step === "1d") date.setUTCDate(date.getUTCDate() + 1);
    if (step === "1mo") date.setUTCMonth(date.getUTCMonth() + 1, 1);
    const next = length > 60
      ? minuteOf(zone.reaches(date.getTime()))
      : from + length - (minuteOf(zone.wall(from * MINUTE)) + 1440 * 2) % length;
    if (next > from) yield { from, to: Math.min(next, span.to) };
    from = Math.max(from, next);
  }
}

/** The whole local days that a span touches. */
export function daysAround(span: Span, timeZone: string): Span[] {
  return [...buckets(wholeDays(span, timeZone), "1d", timeZone)];
}

/** The local day that holds a minute. */
export function dayAround(minute: Minute, timeZone: string): Span {
  return wholeDays({ from: minute, to: minute + 1 }, timeZone);
}

/** The whole local days that a span touches, as one span. */
export function wholeDays(span: Span, timeZone: string): Span {
  const zone = Zone.named(timeZone);
  const firstMidnight = zone.midnight(span.from * MINUTE);
  const lastMidnight = zone.midnight((span.to - 1) * MINUTE) + DAY;
  return { from: minuteOf(zone.reaches(firstMidnight)), to: minuteOf(zone.reaches(lastMidnight)) };
}

/** An instant as ISO 8601 on a zone's wall clock, to the second, with its offset. */
export function localIso(time: Instant, timeZone: string): string {
  const wall = Zone.named(timeZone).wall(time);
  const offset = formatTimeOfDay(Math.abs(wall - time));
  return `${new Date(wall).toISOString().slice(0, 19)}${wall < time ? "-" : "+"}${offset}`;
}

/** The finest step that shows a span in at most `mostPoints` buckets. */
export function autoStep(span: Span, mostPoints: number): Step {
  const steps = Object.keys(STEP_MINUTES) as Step[];
  return steps.find((step) => (span.to - span.from) / STEP_MINUTES[step] <= mostPoints) ?? "1mo";
}

/** A bucket's start in Unix seconds, and each series' value in it. Null is unknown. */
export type Row = [time: number, values: (number | null)[]];

/** A span as the owner reads it. */
export function spanInWords({ from, to }: Span, timeZone: string): string {
  const words = (minute: Minute): string => localIso(minute * MINUTE, timeZone).slice(0, 16).replace("T", " ");
  return `from ${words(from)} until ${words(to)}`;
}
