// The states of the house in which no automatic load may run, whatever its rule says.
import { type Instant, MINUTE, SECOND } from "../time.ts";
import { isOrderedOn, type Load } from "./load.ts";
import { type Decision, type GridReading, off, type Situation } from "./situation.ts";
import { doesNotFollow } from "./variable/evidence.ts";

/** A battery that gives this much while the house exports as much is being emptied on purpose. */
const BATTERY_EXPORT_W = 300;

/** It also does that for a moment whenever a load goes off, so a running load waits this long. */
const BATTERY_EXPORT_MS = 15 * SECOND;

/** After this many readings in a row that each came later than `stale_after`, the meter is too slow for the rule. */
const TOO_MANY_LATE = 2;

/** A hob can mimic a heater that does not follow, so that verdict is tested again after this long. */
const TRY_AGAIN_MS = 30 * MINUTE;

/** Switches a load off if the house is in such a state. */
export function unsafe(load: Load, house: Situation, now: Instant): Decision | undefined {
  return meterAtFault(house) ?? gridUnusable(load, house, now) ?? batteryBeingEmptied(load, house) ??
    plugNotAnswering(load, house);
}

/** Keeps a plug off that has tripped again and again. This beats even the owner's hand, which may be an old order. */
export function lockedOut(plug: string, house: Situation): Decision | undefined {
  return house.lockedOut?.has(plug) ? off({ kind: "locked-out" }) : undefined;
}

/** Keeps a variable heater off that takes far more than it is set to, but for a try now and then. */
export function notFollowing({ dial, plug: { state } }: Load, now: Instant): Decision | undefined {
  if (!dial || !doesNotFollow(dial)) return undefined;
  const isOnTrial = state.kind === "on" ? !dial.overdrawn.inThisRun : now - (state.since ?? 0) >= TRY_AGAIN_MS;
  return isOnTrial ? undefined : off({ kind: "not-following" });
}

/** Pauses a load, or runs it for a moment, to see whether a meter that is in doubt shows that. */
export function checkingMeter({ rule }: Load, { meterCheck }: Situation): Decision | undefined {
  if (!meterCheck) return undefined;
  const on = meterCheck.kind === "retry" && meterCheck.plugs.includes(rule.plug);
  return { on, reason: { kind: "checking-meter", on } };
}

/** Since when the battery has been discharging into the grid. It stays as it was while the grid reading is no use. */
export function watchBatteryExport(load: Load, house: Situation, now: Instant): Instant | undefined {
  if (gridUnusable(load, house, now)) return load.plug.progress.batteryExportingSince;
  return batteryExportingSince(load, house.grid);
}

function meterAtFault({ meterFault }: Situation): Decision | undefined {
  return meterFault && off({ kind: `meter-${meterFault.kind}`, device: meterFault.meter });
}

function gridUnusable(load: Load, house: Situation, now: Instant): Decision | undefined {
  return offGrid(house) ?? importOnlyMeter(house) ?? noFreshReading(load, house, now) ?? meterTooSlow(load);
}

function offGrid(house: Situation): Decision | undefined {
  return house.offGrid ? off({ kind: "off-grid" }) : undefined;
}

function importOnlyMeter({ grid, importOnly }: Situation): Decision | undefined {
  return importOnly && !grid ? off({ kind: "import-only", device: importOnly }) : undefined;
}

function noFreshReading({ rule }: Load, { grid, silentBattery }: Situation, now: Instant): Decision | undefined {
  if (grid && isFresh(grid, rule.staleAfterMs, now)) return undefined;
  const reason = { kind: "no-fresh-reading", since: grid?.time } as const;
  return off(silentBattery ? { ...reason, battery: silentBattery } : reason);
}

/** A reading from the future means that the clock was set back, and its age is unknown. */
function isFresh(grid: GridReading, staleAfterMs: number, now: Instant): boolean {
  return now - grid.time <= staleAfterMs && grid.time <= now + SECOND;
}

/** Otherwise the load would start at each reading and stop before the next. */
function meterTooSlow({ rule, surplus }: Load): Decision | undefined {
  if (!surplus || surplus.lateReadings < TOO_MANY_LATE) return undefined;
  return off({ kind: "slow-meter", paceMs: surplus.intervalMs, staleAfterMs: rule.staleAfterMs });
}

function batteryBeingEmptied(load: Load, { forcedDischarge, grid }: Situation): Decision | undefined {
  if (forcedDischarge) return off({ kind: "forced-discharge" });
  const since = batteryExportingSince(load, grid);
  if (!grid || since === undefined) return undefined;
  const mayBeAMoment = isOrderedOn(load) && grid.time - since < BATTERY_EXPORT_MS;
  return mayBeAMoment ? undefined : off({ kind: "forced-discharge" });
}

function batteryExportingSince({ plug }: Load, grid: GridReading | undefined): Instant | undefined {
  const isExporting = grid !== undefined && grid.batteryW > BATTERY_EXPORT_W && grid.gridW < -BATTERY_EXPORT_W;
  return isExporting ? plug.progress.batteryExportingSince ?? grid.time : undefined;
}

function plugNotAnswering({ rule }: Load, house: Situation): Decision | undefined {
  return house.plugs.get(rule.plug) ? undefined : off({ kind: "unreachable" });
}
