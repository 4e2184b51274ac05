// Which setting a variable load gets for the power that is left for it, and how soon it may have a new one.
import { type Instant, MINUTE, SECOND } from "../../time.ts";
import type { Level } from "../levels.ts";
import type { VariableLoad } from "../load.ts";
import type { Reason } from "../reasons.ts";
import type { VariableRule } from "../rules.ts";
import type { GridReading, Situation } from "../situation.ts";
import { isConfirmed, type Surplus } from "../surplus.ts";
import { MARGIN_W } from "./battery_first.ts";
import { within } from "./curve.ts";
import { levelAt, settingAt, shownFrom, takesNothing } from "./dial.ts";
import { UNTIMED_LAG_MS, usualLagMs } from "./echo.ts";
import { isSteadySince, newestW } from "./trail.ts";

/** A smaller change is not worth a command. It is less than the margin, so a load that leaves no export backs off. */
const SMALLEST_CHANGE_W = 20;

/** A dimmer with no meter may answer twice as strongly as is thought, so it takes a rise under this by halves. */
const SMALL_RISE_W = 150;

/** Cars take seconds to follow, and a charger may write each limit to flash. */
const CAR = { restMs: 15 * SECOND, smallestChangeW: 60 };

/** A step is kept until the surplus is this share of it. */
const KEEP_STEP = { alone: 0.95, besideBattery: 1.01 };

/** A reading that has stood still for this long is tested with a small change, before the meter is put on trial. */
const NUDGE = { afterMs: 30 * SECOND, watts: { any: 45, steps: 0, currents: 130 } };

/** A load with no meter that seems to take nothing is turned up a little now and then, to see whether that still holds. */
const IDLE_TEST = { everyMs: 2 * MINUTE, watts: 500 };

/** The setting that a reason calls for, whatever the surplus. Undefined if the load is to follow that. */
export function fixedSetW({ rule, dial }: VariableLoad, { kind }: Reason): number | undefined {
  if (kind === "manual" || kind === "topping-up" || kind === "low-price") return rule.watts;
  return kind === "checking-meter" ? dial.lastSetW || rule.variable.minWatts : undefined;
}

/** The lowest setting of a load that is on. A car's floor and a heater's steps are settings, whatever they give. */
export function leastSetW({ rule, dial }: VariableLoad): number {
  const { minWatts, levels } = rule.variable;
  return levels.kind === "any" ? Math.round(settingAt(rule, dial, minWatts)) || 1 : minWatts;
}

/** The highest setting that fits in the surplus, once other loads have taken `takenW` of it. */
export function fittingSetW(load: VariableLoad, takenW: number, house: Situation): number {
  const { rule, dial, surplus } = load;
  if (!surplus) return leastSetW(load);
  const marginW = MARGIN_W[house.hasBattery ? "besideBattery" : "alone"] + nudgeW(load, house.grid);
  const spareW = steadySurplusW(load, surplus) - takenW - marginW;
  const setW = roundedDown(rule, settingAt(rule, dial, Math.max(spareW, 0)));
  const keptW = stepToKeepW(load, surplus, takenW, house);
  return within(Math.max(setW, keptW), leastSetW(load), rule.watts);
}

/** The setting to give now: the fitting one, unless it is too soon or too small a change. */
export function pacedSetW(load: VariableLoad, fittingW: number, grid: GridReading | undefined, now: Instant): number {
  const { rule, dial } = load;
  const [current] = dial.settings;
  const isInRange = current && current.watts > 0 && current.watts <= rule.watts && current.watts >= leastSetW(load) / 2;
  if (!isInRange || !grid) return fittingW;
  const { kind } = rule.variable.levels;
  const restMs = { any: 0, steps: rule.minOnMs, currents: CAR.restMs }[kind];
  if (now - current.time < restMs) return current.watts;

  const isThoughtIdle = takesNothing(dial) && load.plug.meteredW === undefined && kind !== "currents";
  if (isThoughtIdle && dial.change) return current.watts;
  if (isThoughtIdle && now - current.time >= IDLE_TEST.everyMs) return idleTestSetW(load, current.watts);

  const changeW = levelAt(rule, dial, fittingW) - levelAt(rule, dial, current.watts);
  const isAtEnd = fittingW === rule.watts || fittingW === leastSetW(load);
  const isTooSmall = Math.abs(changeW) < (kind === "currents" ? CAR.smallestChangeW : SMALLEST_CHANGE_W) && !isAtEnd;
  if (isTooSmall || changeW === 0) return current.watts;
  if (changeW < 0) return fittingW;
  if (!mayRise(load, grid)) return current.watts;
  const isGuesswork = kind === "any" && grid.meter && load.plug.meteredW === undefined && changeW < SMALL_RISE_W;
  return isGuesswork && !isAtEnd ? Math.round((current.watts + fittingW) / 2) : fittingW;
}

/** A setting as its device takes it. */
export function levelOf(rule: VariableRule, setW: number): Level {
  const { levels } = rule.variable;
  if (levels.kind !== "currents") return { kind: "power", watts: setW, fullW: rule.watts };
  return { kind: "current", amps: Math.round(10 * setW / wattsPerAmp(rule, levels.volts)) / 10 };
}

/** A load rises only on a reading that shows its last change. With a reversed clamp, each rise would call for another. */
function mayRise({ dial }: VariableLoad, grid: GridReading): boolean {
  const awaitsStart = dial.start?.isShown === false && grid.time - dial.start.time < UNTIMED_LAG_MS;
  return !grid.meter || (!awaitsStart && isSteadySince(dial.settings, shownFrom(dial, grid)));
}

/** Relays are spared: a dip must be as sure as one that would stop a plain load. */
function stepToKeepW({ rule, dial }: VariableLoad, surplus: Surplus, takenW: number, house: Situation): number {
  if (rule.variable.levels.kind !== "steps") return 0;
  const setW = newestW(dial.settings);
  const neededW = levelAt(rule, dial, setW) * KEEP_STEP[house.hasBattery ? "besideBattery" : "alone"];
  return isConfirmed(rule, surplus, "below", neededW + takenW) ? 0 : setW;
}

/** A fall counts at once. A rise counts as the average bears it out, but a car's average is far too slow for that. */
function steadySurplusW({ rule }: VariableLoad, { averageW, recent }: Surplus): number {
  if (rule.variable.levels.kind !== "currents") return Math.min(averageW, recent[0].readW);
  let leastW = Infinity;
  let coveredMs = 0;
  for (const { readW, standsForMs } of recent) {
    if (coveredMs < CAR.restMs) leastW = Math.min(leastW, readW);
    coveredMs += standsForMs;
  }
  return leastW;
}

/** A meter with no noise stands still beside a load that follows well. A frozen one ignores this small change too. */
function nudgeW({ rule, dial }: VariableLoad, grid: GridReading | undefined): number {
  const changedAt = grid?.meter?.changedAt;
  if (!grid || changedAt === undefined) return 0;
  const standsStill = grid.time - changedAt >= Math.max(NUDGE.afterMs, usualLagMs(dial.lagsMs));
  return standsStill ? NUDGE.watts[rule.variable.levels.kind] : 0;
}

function idleTestSetW({ rule }: VariableLoad, setW: number): number {
  const { levels } = rule.variable;
  const nextW = levels.kind === "steps" ? levels.watts.find((watts) => watts > setW) : setW + IDLE_TEST.watts;
  return nextW !== undefined && nextW <= rule.watts ? nextW : rule.variable.minWatts;
}

function roundedDown(rule: VariableRule, setW: number): number {
  const { levels } = rule.variable;
  if (levels.kind === "any") return Math.floor(setW);
  if (levels.kind === "steps") return levels.watts.findLast((watts) => watts <= setW) ?? 0;
  const stepW = levels.stepAmps * wattsPerAmp(rule, levels.volts);
  // Tenths of an amp are not exact in binary.
  return Math.floor(setW / stepW + 1e-6) * stepW;
}

function wattsPerAmp({ car }: VariableRule, volts: number): number {
  return volts * (car?.phases ?? 1);
}
