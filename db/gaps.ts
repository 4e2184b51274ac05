import { columnOf, kindOf, type Reading } from "../energy/fields.ts";
import { minuteOf, SECOND } from "../energy/time.ts";
import type { Minutes } from "./minutes.ts";
import { samplesBetween } from "./samples.ts";
import type { Connection } from "./sqlite.ts";

/** A sample this close to one in the journal is the same one again. */
const SAME_MS = 20 * SECOND;

/**
 * The readings that fall where a device has nothing stored. A value is held a little way into the gap after it, so a
 * reading is passed over only if its own minute and the one after next both have values.
 */
export function inGaps(db: Connection, minutes: Minutes, device: string, readings: readonly Reading[]): Reading[] {
  return readings.filter(({ time, fields }) => {
    const names = Object.keys(fields);
    const twins = samplesBetween(db, device, time - SAME_MS, time + SAME_MS);
    if (names.every((name) => twins.some((it) => name in it.fields))) return false;
    const gauges = names.filter((name) => kindOf(name) === "gauge");
    const columns = (gauges.length > 0 ? gauges : names).map((name) => columnOf(device, name));
    const minute = minuteOf(time);
    const stored = minutes.read(columns.filter((it) => minutes.columns.has(it)), { from: minute, to: minute + 3 });
    return !stored.has(minute) || (gauges.length > 0 && !stored.has(minute + 2));
  });
}
