import { type Instant, MINUTE, type Minute, minuteOf, type Span } from "./time.ts";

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

/** The first minute of the bucket that holds `minute`. Hours, days and months are local ones. */
function bucketStart(minute: Minute, step: Step, timeZone: string): Minute {
  const wall = local(minute * MINUTE, timeZone);
  if (step === "1d") return minuteOf(wall.startOfDay().epochMilliseconds);
  if (step === "1mo") return minuteOf(wall.with({ day: 1 }).startOfDay().epochMilliseconds);
  return minute - wall.minute % STEP_MINUTES[step];
}

/** Cuts a span into buckets. The first and last are cut short where the span starts or ends inside them. */
export function* buckets(span: Span, step: Step, timeZone: string): Generator<Span> {
  let start = bucketStart(span.from, step, timeZone);
  while (start < span.to) {
    let next = start + STEP_MINUTES[step];
    if (step === "1d" || step === "1mo") {
      const date = local(start * MINUTE, timeZone).toPlainDate().add(step === "1d" ? { days: 1 } : { months: 1 });
      next = minuteOf(date.toZonedDateTime(timeZone).epochMilliseconds);
    }
    yield { from: Math.max(start, span.from), to: Math.min(next, span.to) };
    start = next;
  }
}

/** The finest step that shows a span in at most `mostPoints` buckets. */
export function autoStep(span: Span, mostPoints: number): Step {
  const steps = Object.keys(STEP_MINUTES) as Step[];
  return steps.find((step) => (span.to - span.from) / STEP_MINUTES[step] <= mostPoints) ?? "1mo";
}

/** A bucket's start in Unix seconds, and each series' value in it. Null is unknown. */
export type Row = [time: number, values: (number | null)[]];
