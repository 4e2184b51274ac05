// The inverter keeps local time with no zone. It is compared as wall-clock time, so a clock change is no special case.
import type { BaseHost } from "../../driver.ts";

/** The first of the clock's three registers. */
export const CLOCK = 12;

/** A date and time of day, held as the milliseconds that they would be in UTC. */
export type WallTime = number;

/** What the house's clocks show now. */
export function wallTime({ clock, timeZone }: Pick<BaseHost, "clock" | "timeZone">): WallTime {
  const now = Math.floor(clock.now());
  return now + Temporal.Instant.fromEpochMilliseconds(now).toZonedDateTimeISO(timeZone).offsetNanoseconds / 1e6;
}

/** Reads the clock as registers.ts writes it. One that was never set gives undefined. */
export function parseClock(text: string | undefined): WallTime | undefined {
  return Date.parse(`${text?.replace(" ", "T")}Z`) || undefined;
}

/** The clock's three registers for a time. */
export function clockWords(time: WallTime): number[] {
  const it = new Date(time);
  return [
    it.getUTCFullYear() - 2000 | it.getUTCMonth() + 1 << 8,
    it.getUTCDate() | it.getUTCHours() << 8,
    it.getUTCMinutes() | it.getUTCSeconds() << 8,
  ];
}
