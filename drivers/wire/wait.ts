import { type Clock, pause } from "../../energy/time.ts";

const STEP_MS = 100;

/** Waits until something is true, but no longer than `mostMs`. */
export async function waitUntil(clock: Clock, mostMs: number, isDone: () => boolean): Promise<void> {
  for (let waitedMs = 0; waitedMs < mostMs && !isDone(); waitedMs += STEP_MS) await pause(clock, STEP_MS);
}
