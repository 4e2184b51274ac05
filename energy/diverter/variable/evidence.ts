// Learns what a variable load really takes: from its own meter if it has one, and otherwise from the grid's.
import { type Instant, MINUTE, SECOND } from "../../time.ts";
import type { Levels } from "../levels.ts";
import type { VariableRule } from "../rules.ts";
import type { GridReading, RelayReport } from "../situation.ts";
import { watchAppetite } from "./battery_first.ts";
import { DEAD_BAND, fitted, SCALES, through, within, withSighting } from "./curve.ts";
import { type Dial, dialNotAfter, levelAt, settingAt, shownFrom, turnedTo, withCurve } from "./dial.ts";
import { type Change, type Echo, listen, suppliedW, usualLagMs, withLag } from "./echo.ts";
import { isSteadySince, newestW, spreadSince } from "./trail.ts";

/** What there is to go by at one moment. */
export interface Evidence {
  report: RelayReport | undefined;
  grid: GridReading | undefined;
  /** When any other automatic load last made a change that the meter would show. */
  othersChangedAt: Instant;
}

/** How long each kind of load, and its own meter, may take to follow a setting. */
const FOLLOWS_MS: Record<Levels["kind"], number> = { any: 5 * SECOND, steps: MINUTE, currents: 30 * SECOND };

/** Up to this much is standby. */
const STANDBY_W = 30;

/** A smaller change cannot be told from the house's own. */
const CLEAR_CHANGE_W = 150;

/** A change that the meter shows at outside these shares is more likely a cloud, and says nothing of the meter's lag. */
const LIKE_THE_CHANGE = { metered: { least: 0.7, most: 1.4 }, unmetered: { least: 0.3, most: 2.5 } };

/** What one run in which a heater overdraws counts for. On the grid's meter, it could be a kettle or a hob. */
const DOUBT_A_RUN = { metered: 0.34, unmetered: 0.2 };

/** Takes in what the load and the grid report now. */
export function observeDial(rule: VariableRule, before: Dial, evidence: Evidence, now: Instant): Dial {
  const { report, grid } = evidence;
  let dial = dialNotAfter(now, before);
  if (report) dial = byOwnMeter(rule, dial, report);
  if (grid) dial = { ...byGridMeter(rule, dial, evidence, false), appetite: watchAppetite(dial.appetite, grid) };
  return turnedTo(rule, dial, newestW(dial.settings), now);
}

/** Takes a new setting. If it is a clear change after a steady time, the meter's answer is awaited. */
export function withSetting(rule: VariableRule, before: Dial, toSetW: number, evidence: Evidence, now: Instant): Dial {
  const { grid } = evidence;
  const fromSetW = newestW(before.settings);
  const stepW = (dial: Dial): number => levelAt(rule, dial, toSetW) - levelAt(rule, dial, fromSetW);
  if (!grid?.meter || Math.abs(stepW(before)) < CLEAR_CHANGE_W) return turnedTo(rule, before, toSetW, now);

  const dial = { ...byGridMeter(rule, before, evidence, true), change: undefined };
  const since = shownFrom(before, grid);
  const isClear = isSteadySince(dial.settings, since) && evidence.othersChangedAt <= since;
  const times = { time: now, readAt: grid.time, beforeMoveAt: now, movedAt: now };
  const change = { ...times, fromSetW, toSetW, expectedW: stepW(dial), suppliedW: suppliedW(grid), shownW: 0 };
  return turnedTo(rule, isClear ? { ...dial, change } : dial, toSetW, now);
}

/** Whether a heater keeps taking far more than it is set to. */
export function doesNotFollow({ overdrawn }: Dial): boolean {
  return overdrawn.doubt >= 1;
}

function byOwnMeter(rule: VariableRule, dial: Dial, report: RelayReport): Dial {
  const measuredW = report.on ? report.powerW : 0;
  if (measuredW === undefined || report.isBoosting) return dial;
  const { kind } = rule.variable.levels;
  const set = spreadSince(dial.settings, report.time - FOLLOWS_MS[kind]);
  if (set.mostW === 0) return dial;
  if (isFarMore(measuredW, set.mostW)) return overdrawing(rule, dial, DOUBT_A_RUN.metered);
  const hasRisen = measuredW > 1.1 * (dial.ceilingW ?? Infinity) + STANDBY_W;
  const freed = hasRisen ? { ...dial, ceilingW: undefined } : dial;
  if (set.leastW === 0) return freed;

  const mayBeDeadBand = kind === "any" && report.on && set.leastW < DEAD_BAND * rule.watts && dial.ceilingW !== 0;
  if (measuredW <= STANDBY_W) return mayBeDeadBand ? dial : { ...dial, ceilingW: 0, change: undefined };
  if (kind !== "any" && measuredW < SCALES[kind].least * set.leastW) {
    return { ...dial, ceilingW: measuredW, fullW: measuredW, change: undefined };
  }
  // Of the last few settings, the measurement is put down to the one that it fits best.
  const setW = within(settingAt(rule, dial, measuredW), set.leastW, set.mostW);
  const isSettled = set.mostW - set.leastW <= 0.1 * set.mostW;
  const fitsNone = Math.abs(levelAt(rule, dial, setW) - measuredW) >= CLEAR_CHANGE_W;
  return freed.ceilingW === undefined && (isSettled || fitsNone) ? measuredAt(rule, freed, setW, measuredW) : freed;
}

function measuredAt(rule: VariableRule, dial: Dial, setW: number, measuredW: number): Dial {
  const { kind } = rule.variable.levels;
  const sighting = { from: 0, to: setW / rule.watts, rose: measuredW / rule.watts };
  const sightings = withSighting(dial.sightings, sighting);
  const curve = through(fitted(sightings, kind), sighting.to, sighting.rose, kind);
  const fullW = setW >= 0.97 * rule.watts ? measuredW : dial.fullW;
  const measured = { ...withCurve(rule, dial, curve), sightings, fullW };
  return isFarMore(rule.watts, setW) ? following(measured) : measured;
}

function byGridMeter(rule: VariableRule, dial: Dial, evidence: Evidence, isLastLook: boolean): Dial {
  const { grid, report, othersChangedAt } = evidence;
  if (!dial.change || !grid) return dial;
  // The meter will show what a load that starts really takes, not what it was expected to.
  const startedW = dial.change.fromSetW === 0 ? report?.powerW ?? 0 : 0;
  const change = startedW >= CLEAR_CHANGE_W ? { ...dial.change, expectedW: startedW } : dial.change;
  const isMetered = report?.powerW !== undefined;
  const isHeldBack = isMetered && dial.ceilingW !== undefined;
  if (isHeldBack || othersChangedAt >= change.time) return { ...dial, change: undefined };
  const echo = listen(change, grid, dial.lagsMs, isLastLook);
  if (echo.kind === "awaited") return { ...dial, change: echo.change };
  const timesContrary = echo.kind === "shown" ? 0 : dial.timesContrary + Number(echo.kind === "contrary");
  return answered(rule, { ...dial, change: undefined, timesContrary }, change, echo, isMetered);
}

function answered(rule: VariableRule, dial: Dial, change: Change, echo: Echo, isMetered: boolean): Dial {
  const { fromSetW, toSetW, expectedW } = change;
  if (echo.kind === "not-shown" && expectedW > 0) {
    return isMetered ? { ...dial, lagsMs: withLag(dial.lagsMs, echo.lagMs) } : { ...dial, ceilingW: 0 };
  }
  if (echo.kind === "contrary" && !isMetered) return { ...dial, ceilingW: undefined };
  if (echo.kind !== "shown") return dial;
  const shownW = echo.share * expectedW;
  // A move that comes much later than usual is some other appliance's.
  const isOnTime = dial.lagsMs.length === 0 || echo.lagMs <= 1.5 * usualLagMs(dial.lagsMs);
  const hasOverdrawn = !isMetered && isOnTime && fromSetW === 0 && isFarMore(shownW, toSetW);
  const lagsMs = withLag(dial.lagsMs, echo.lagMs);
  if (hasOverdrawn) return overdrawing(rule, { ...dial, lagsMs }, DOUBT_A_RUN.unmetered);
  const { least, most } = LIKE_THE_CHANGE[isMetered ? "metered" : "unmetered"];
  if (echo.share < least || echo.share > most) return dial;
  const start = dial.start && fromSetW === 0 ? { ...dial.start, isShown: true } : dial.start;
  const timed = { ...dial, start, lagsMs };
  if (isMetered || !isOnTime) return timed;

  const sighting = { from: fromSetW / rule.watts, to: toSetW / rule.watts, rose: shownW / rule.watts };
  const sightings = withSighting(dial.sightings, sighting);
  const learned = { ...timed, sightings, curve: fitted(sightings, rule.variable.levels.kind), ceilingW: undefined };
  return isFarMore(rule.watts, Math.abs(toSetW - fromSetW)) ? following(learned) : learned;
}

/** More than any curve or mains voltage accounts for. */
function isFarMore(takenW: number, setW: number): boolean {
  return takenW > SCALES.any.most * setW + 2 * CLEAR_CHANGE_W;
}

/** A charger's driver has its own check, in amps: a car on more phases than the last also takes more. */
function overdrawing(rule: VariableRule, dial: Dial, doubt: number): Dial {
  if (rule.variable.levels.kind === "currents" || dial.overdrawn.inThisRun) return dial;
  return { ...dial, overdrawn: { doubt: dial.overdrawn.doubt + doubt, inThisRun: true } };
}

/** For a load that has been seen to take a small part of its power, as one that is stuck at full cannot. */
function following(dial: Dial): Dial {
  return dial.overdrawn.doubt > 0 ? { ...dial, overdrawn: { doubt: 0, inThisRun: false } } : dial;
}
