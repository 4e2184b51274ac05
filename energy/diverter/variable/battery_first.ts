// A battery that steers for zero hides a variable load: whatever the load takes, the grid stays at zero and the battery
// goes short. Only a lasting export proves that the battery has all that it wants.
import { type Instant, SECOND } from "../../time.ts";
import { comesBeforeBattery, type Rule } from "../rules.ts";
import type { GridReading } from "../situation.ts";

/** What is known of the battery's appetite. */
export interface Appetite {
  /** What it took when the house last exported for a while, or the most that it has taken since. */
  wantsW: number;
  exportingSince: Instant | undefined;
}

export const NO_APPETITE: Appetite = { wantsW: 0, exportingSince: undefined };

/** The export that a variable load leaves. Without one, nothing would show that a battery is feeding it. */
export const MARGIN_W = { alone: 30, besideBattery: 80 };

/** A battery has taken up a rise in the sun by this time. */
const BATTERY_FOLLOWS_MS = 20 * SECOND;

/** Takes in a reading. */
export function watchAppetite(before: Appetite, grid: GridReading): Appetite {
  const isExporting = -grid.gridW >= MARGIN_W.besideBattery / 2;
  const exportingSince = isExporting ? Math.min(before.exportingSince ?? grid.time, grid.time) : undefined;
  const isSated = hasLasted(exportingSince, grid);
  return { exportingSince, wantsW: isSated ? chargeW(grid) : Math.max(before.wantsW, chargeW(grid)) };
}

/** The part of a reading's surplus that belongs to a battery which comes first. */
export function owedToBatteryW(rule: Rule, { wantsW, exportingSince }: Appetite, grid: GridReading): number {
  if (comesBeforeBattery(rule, grid.batteryPct) || hasLasted(exportingSince, grid)) return 0;
  const mayYetTakeW = -grid.gridW - MARGIN_W.besideBattery;
  return Math.max(wantsW - chargeW(grid), mayYetTakeW, 0);
}

function hasLasted(exportingSince: Instant | undefined, grid: GridReading): boolean {
  // A recorded row has no meter, and holds what the battery settled at.
  return exportingSince !== undefined && (!grid.meter || grid.time - exportingSince >= BATTERY_FOLLOWS_MS);
}

function chargeW({ batteryW }: GridReading): number {
  return Math.max(-batteryW, 0);
}
