import { parseTime } from "../../../energy/calendar/calendar.ts";
import { isFieldName, type Reading, screen } from "../../../energy/fields.ts";
import { parseNumber, quote } from "../../../energy/text/text.ts";
import { type Instant, iso, MINUTE, SECOND } from "../../../energy/time.ts";
import { BadPost, type Posted } from "../../driver.ts";
import { asNumber, asRecord } from "../../wire/posted.ts";
import { type NameMap, rename } from "./names.ts";

/** The most readings in one post. */
export const MOST_READINGS = 10_000;

const MOST_FIELDS = 100;
const EARLIEST = Date.UTC(2000, 0, 1);
const MOST_AHEAD_MS = 5 * MINUTE;

/** Reads `{"grid_w": -2100}`, with an optional `time`, or an array of those. A bad name or time refuses the post. */
export function readPush(body: unknown, now: Instant, timeZone: string, map?: NameMap): Posted {
  const entries = Array.isArray(body) ? body : [body];
  if (entries.length > MOST_READINGS) {
    throw new BadPost(`A post can hold ${MOST_READINGS} readings. Send them in parts.`);
  }
  const readings: Reading[] = [];
  const skipped = new Set<string>();
  entries.forEach((entry, i) => {
    const which = Array.isArray(body) ? `Reading ${i + 1}` : "The reading";
    const pairs = Object.entries(asRecord(entry, which));
    const time = timeOf(pairs.find(([name]) => name === "time")?.[1], now, timeZone, which);
    const given = Object.fromEntries(
      pairs.filter(([name]) => name !== "time").map(([name, value]) => [name, asNumber(value)]),
    );
    const values = Object.entries(map ? rename(given, map) : given);
    if (values.length > MOST_FIELDS) throw new BadPost(`${which} has too many fields. The limit is ${MOST_FIELDS}.`);
    const badName = values.find(([name]) => !isFieldName(name))?.[0];
    if (badName !== undefined) {
      throw new BadPost(
        `${quote(badName)} cannot be a field. Use up to 48 lower-case letters, digits and _, starting with a letter.`,
      );
    }
    const screened = screen(Object.fromEntries(values));
    for (const name of screened.skipped) skipped.add(name);
    if (Object.keys(screened.fields).length > 0) readings.push({ time, fields: screened.fields });
  });
  return { readings, skipped: [...skipped] };
}

/** Whether a sender's time can be believed. */
export function isStorable(time: Instant, now: Instant): boolean {
  return time >= EARLIEST && time <= now + MOST_AHEAD_MS;
}

/** Reads ISO 8601, or Unix seconds or milliseconds. */
export function parseStamp(given: unknown, timeZone: string): Instant | undefined {
  const text = typeof given === "string" || typeof given === "number" ? String(given) : "";
  const unix = parseNumber(text);
  // Seconds pass 1e11 in the year 5138, and milliseconds did in 1973.
  return unix === undefined ? parseTime(text, timeZone) : Math.round(unix < 1e11 ? unix * SECOND : unix);
}

function timeOf(given: unknown, now: Instant, timeZone: string, which: string): Instant {
  if (given === undefined || given === null) return now;
  const time = parseStamp(given, timeZone);
  if (time === undefined) throw new BadPost(`${which} has a time that is neither ISO 8601 nor a Unix time.`);
  if (isStorable(time, now)) return time;
  throw new BadPost(
    `${which} has the time ${quote(String(given))}. It must be from the year 2000 to 5 minutes past the hub's clock, ${
      iso(now)
    }.`,
  );
}
