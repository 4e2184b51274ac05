// The source's solar forecast as it was given, in whole watts for each quarter of an hour.
import { HISTORY_MS, type PowerSlot } from "../energy/planner/slots.ts";
import { equalSlots, timeMeans } from "../energy/planner/time_means.ts";
import { DAY, type Instant, MINUTE } from "../energy/time.ts";
import type { Connection } from "./sqlite.ts";
import { readState, writeState } from "./state.ts";

const KEY = "solar forecast";
const STEP_MS = 15 * MINUTE;
const AHEAD_MS = 7 * DAY;

interface StoredForecast {
  /** The source and the roofs that it is for. */
  identity: string;
  from: Instant;
  watts: (number | null)[];
}

/** The stored forecast, in order. One for another source or other roofs has other errors, so it is not given. */
export function readForecast(db: Connection, identity: string): PowerSlot[] {
  const stored = readState<StoredForecast>(db, KEY);
  if (stored?.identity !== identity) return [];
  return stored.watts.flatMap((watts, index) => {
    const from = stored.from + index * STEP_MS;
    return watts === null ? [] : [{ from, to: from + STEP_MS, watts }];
  });
}

/** The stored forecast with a reply laid over it. In time that has begun, the reply only fills gaps. */
export function withReply(stored: readonly PowerSlot[], reply: readonly PowerSlot[], now: Instant): PowerSlot[] {
  const quarters = equalSlots({ from: now - HISTORY_MS, to: now + AHEAD_MS }, STEP_MS);
  const storedW = timeMeans(quarters, stored, (it) => it.watts);
  const replyW = timeMeans(quarters, reply, (it) => it.watts);
  return quarters.flatMap((quarter, index) => {
    const watts = quarter.from < now ? storedW[index] ?? replyW[index] : replyW[index] ?? storedW[index];
    return watts === undefined ? [] : [{ ...quarter, watts: Math.round(watts) }];
  });
}

/** Replaces the stored forecast with what `withReply` gave. */
export function writeForecast(db: Connection, identity: string, quarters: readonly PowerSlot[]): void {
  const from = quarters[0]?.from ?? 0;
  const length = ((quarters.at(-1)?.to ?? 0) - from) / STEP_MS;
  const watts = new Array<number | null>(length).fill(null);
  for (const quarter of quarters) watts[(quarter.from - from) / STEP_MS] = quarter.watts;
  writeState(db, KEY, { identity, from, watts } satisfies StoredForecast);
}
