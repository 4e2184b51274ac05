import { samplesBetween } from "../db/samples.ts";
import type { Reading } from "../energy/fields.ts";
import { HOUR, MINUTE, SECOND } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";

type Inputs = Record<string, { time: number; value: number | null }>;

/** A device's newest reading, as `/input/get` tells it. IotaWatt sends its own log from that time on. */
export function lastInputs(hub: Hub, device: string, withValues: boolean): Inputs | undefined {
  const reading = lastReading(hub, device);
  if (!reading) return undefined;
  const time = Math.floor(reading.time / SECOND);
  return Object.fromEntries(
    Object.entries(reading.fields).map(([field, value]) => [field, { time, value: withValues ? value : null }]),
  );
}

/** As it was posted, or if that was too long ago, as the end of its last minute. */
function lastReading({ store: { db, minutes }, system }: Hub, device: string): Reading | undefined {
  const now = system.clock.now();
  const columns = minutes.columnsOf(device);
  const last = Math.max(0, ...columns.map((name) => minutes.columns.get(name)?.last ?? 0));
  // A value stands for a while, so the last minute can be later than the last reading.
  const posted = samplesBetween(db, device, last * MINUTE - 2 * HOUR, now + HOUR).at(-1);
  const fields = minutes.read(columns, { from: last, to: last + 1 }).get(last);
  return posted ?? (fields && { time: Math.min((last + 1) * MINUTE - SECOND, now), fields });
}
