import type { Rule } from "./rules.ts";
import { type Instant, SECOND } from "./time.ts";

/** A reading of the grid that sees exports as well as imports. */
export interface GridReading {
  time: Instant;
  gridW: number;
  /** Positive while the house battery discharges; 0 without one. */
  batteryW: number;
}

/** What a diverted load draws, and when it was last switched. */
export interface Draw {
  drawW: number;
  ratedW: number;
  switchedAt: Instant | undefined;
}

/** The moving average of the power that the house would export with its diverted loads off. */
export interface Surplus {
  spareW: number;
  /** The first and the newest reading in an unbroken run of fresh ones. */
  since: Instant;
  time: Instant;
}

/** A meter read this soon after a switch may or may not show it yet. */
export const SETTLE_MS = 5 * SECOND;

/** Takes a grid reading into a rule's average. A reading that it has already seen changes nothing. */
export function updateSurplus(rule: Rule, before: Surplus | undefined, grid: GridReading, draws: Draw[]): Surplus {
  if (before?.time === grid.time) return before;
  // Power that comes out of the battery is never surplus.
  let leastW = -grid.gridW - Math.max(grid.batteryW, 0);
  let mostW = leastW;
  for (const { drawW, ratedW, switchedAt } of draws) {
    const settled = switchedAt === undefined || grid.time >= switchedAt + SETTLE_MS;
    leastW += settled ? drawW : 0;
    mostW += settled ? drawW : ratedW;
  }
  const elapsedMs = grid.time - (before?.time ?? -Infinity);
  if (!before || elapsedMs < 0 || elapsedMs > rule.staleAfterMs) {
    return { spareW: leastW, since: grid.time, time: grid.time };
  }
  // While a switch settles, believe the smallest change that fits. Otherwise one surplus could be spent twice.
  const sampleW = Math.min(Math.max(before.spareW, leastW), mostW);
  const weight = 1 - Math.exp(-elapsedMs / rule.smoothingMs);
  return { spareW: before.spareW + weight * (sampleW - before.spareW), since: before.since, time: grid.time };
}
