// A power over the last few minutes. A late reading may show any moment of it.
import type { Instant } from "../../time.ts";

/** Each power stands from its time until the next. The newest is first, and before the oldest there was 0 W. */
export type Trail = readonly { time: Instant; watts: number }[];

/** The least and the most of a power. */
export interface Spread {
  leastW: number;
  mostW: number;
}

/** The power as it is now. */
export function newestW(trail: Trail): number {
  return trail[0]?.watts ?? 0;
}

/** Adds the power from now on, and drops what had ended by `keepFrom`. */
export function extended(trail: Trail, watts: number, now: Instant, keepFrom: Instant): Trail {
  if (watts === newestW(trail)) return trail;
  const lastNeeded = trail.findIndex(({ time }) => time <= keepFrom);
  return [{ time: now, watts }, ...lastNeeded < 0 ? trail : trail.slice(0, lastNeeded + 1)];
}

/** How far the power has ranged from a time until now. */
export function spreadSince(trail: Trail, since: Instant): Spread {
  let leastW = Infinity;
  let mostW = 0;
  for (const { time, watts } of trail) {
    leastW = Math.min(leastW, watts);
    mostW = Math.max(mostW, watts);
    if (time <= since) return { leastW, mostW };
  }
  return { leastW: 0, mostW };
}

/** A smaller change is lost in the house's own comings and goings. */
const STEADY_W = 100;

/** Whether the power has hardly changed since a time. */
export function isSteadySince(trail: Trail, since: Instant): boolean {
  const { leastW, mostW } = spreadSince(trail, since);
  return mostW - leastW < STEADY_W;
}

/** When the power last changed by more than a little in one go. */
export function lastClearChangeAt(trail: Trail): Instant | undefined {
  return trail.find(({ watts }, i) => Math.abs(watts - (trail[i + 1]?.watts ?? watts)) >= STEADY_W)?.time ??
    trail.at(-1)?.time;
}
