// What is remembered of a load whose power is set: what it was told, and what the meters say that it took.
import { type Instant, MINUTE, SECOND } from "../../time.ts";
import type { Rule, VariableRule } from "../rules.ts";
import type { GridReading } from "../situation.ts";
import { type Appetite, NO_APPETITE } from "./battery_first.ts";
import { type Curve, settingFor, type Sighting, STRAIGHT, takenAt } from "./curve.ts";
import { type Change, UNTIMED_LAG_MS, usualLagMs } from "./echo.ts";
import { extended, newestW, type Trail } from "./trail.ts";

/** One variable load's state. A level is the watts that it is meant to take, and a setting what it is told for that. */
export interface Dial {
  /** Its settings. 0 is off. */
  settings: Trail;
  /** What it is believed to have drawn. */
  draws: Trail;
  /** Its last setting above 0. */
  lastSetW: number;
  curve: Curve;
  sightings: readonly Sighting[];
  /** It takes no more than this, whatever it is offered: its thermostat is open, or the car is full or limited. */
  ceilingW: number | undefined;
  /** What it was last seen to take when it was offered all that it wanted. */
  fullW: number | undefined;
  change: Change | undefined;
  /** How long the meter took to show the last few changes. */
  lagsMs: readonly number[];
  /** How many changes the meter has answered the wrong way, since it last showed one rightly. */
  timesContrary: number;
  /** Its last start, and whether the meter has shown that. */
  start: { time: Instant; isShown: boolean } | undefined;
  /** How much speaks for its taking far more than it is set to, from 0 to 1, and whether this run does. */
  overdrawn: { doubt: number; inThisRun: boolean };
  appetite: Appetite;
}

/** A load of which nothing is known. */
export const NEW_DIAL: Dial = {
  settings: [],
  draws: [],
  lastSetW: 0,
  curve: STRAIGHT,
  sightings: [],
  ceilingW: undefined,
  fullW: undefined,
  change: undefined,
  lagsMs: [],
  timesContrary: 0,
  start: undefined,
  overdrawn: { doubt: 0, inThisRun: false },
  appetite: NO_APPETITE,
};

/** A reading is used a moment after it was taken, and a load's own meter may be a minute behind. */
const TRAIL_SLACK_MS = MINUTE + 5 * SECOND;

/** A smaller correction is mains voltage drifting, and says nothing of the past. */
const REDRAW_W = 50;

/** The power that a setting should give. */
export function levelAt({ watts }: VariableRule, { curve }: Dial, setW: number): number {
  return watts * takenAt(curve, setW / watts);
}

/** The setting that should give a power. */
export function settingAt({ watts }: VariableRule, { curve }: Dial, levelW: number): number {
  return watts * settingFor(curve, levelW / watts);
}

/** What the load will draw at a setting. */
export function drawAt(rule: VariableRule, dial: Dial, setW: number): number {
  return Math.min(levelAt(rule, dial, setW), dial.ceilingW ?? Infinity);
}

/** Whether it takes next to nothing of what it is offered. */
export function takesNothing({ ceilingW }: Dial): boolean {
  return ceilingW === 0;
}

/** The earliest moment that a reading may show. A recorded row has no meter, and is never late. */
export function shownFrom({ lagsMs, change }: Dial, grid: GridReading): Instant {
  if (!grid.meter) return grid.time;
  const usually = grid.time - usualLagMs(lagsMs);
  return change ? Math.min(usually, change.time - 1) : usually;
}

/** Takes a setting from now on, and notes what the load should draw at it. */
export function turnedTo(rule: VariableRule, dial: Dial, setW: number, now: Instant): Dial {
  const lookBackMs = Math.max(usualLagMs(dial.lagsMs), UNTIMED_LAG_MS) + TRAIL_SLACK_MS;
  const keepFrom = Math.min(now, dial.change?.time ?? now) - lookBackMs;
  const starts = setW > 0 && newestW(dial.settings) === 0;
  const newRun = {
    ceilingW: undefined,
    start: { time: now, isShown: false },
    overdrawn: { ...dial.overdrawn, inThisRun: false },
  };
  const running = starts ? { ...dial, ...newRun } : dial;
  return {
    ...running,
    settings: extended(dial.settings, setW, now, keepFrom),
    draws: extended(dial.draws, drawAt(rule, running, setW), now, keepFrom),
    lastSetW: setW || dial.lastSetW,
  };
}

/** If the clock is set back, the past is taken to have been as the present. */
export function dialNotAfter(now: Instant, dial: Dial): Dial {
  const isAhead = [dial.settings, dial.draws].some(([newest]) => newest !== undefined && newest.time > now);
  if (!isAhead) return dial;
  const flat = (trail: Trail): Trail => [{ time: 0, watts: newestW(trail) }];
  return {
    ...dial,
    settings: flat(dial.settings),
    draws: flat(dial.draws),
    change: undefined,
    start: undefined,
  };
}

/** A dial with nothing held against its load, which the owner has put right. */
export function forgiven(dial: Dial): Dial {
  return { ...dial, curve: STRAIGHT, sightings: [], overdrawn: NEW_DIAL.overdrawn };
}

/**
 * Carries a dial over to a changed rule. A new `watts` may be a new appliance, so its curve is forgotten. A car that
 * turns out to use other phases goes on at the same current.
 */
export function fittedTo(rule: Rule, before: Rule, dial: Dial): Dial {
  const scale = (rule.car?.phases ?? 1) / (before.car?.phases ?? 1);
  if (rule.watts === before.watts && scale === 1) return dial;
  const scaled = (trail: Trail): Trail => trail.map(({ time, watts }) => ({ time, watts: watts * scale }));
  return {
    ...forgiven(dial),
    settings: scaled(dial.settings),
    draws: scaled(dial.draws),
    lastSetW: dial.lastSetW * scale,
    ceilingW: undefined,
    fullW: undefined,
    change: undefined,
  };
}

/** Takes a better curve. What the load was believed to draw lately is put right too, as late readings still show that. */
export function withCurve(rule: VariableRule, dial: Dial, curve: Curve): Dial {
  const redrawn = (watts: number): number => watts && levelAt(rule, { ...dial, curve }, settingAt(rule, dial, watts));
  const hasMoved = Math.abs(redrawn(newestW(dial.draws)) - newestW(dial.draws)) > REDRAW_W;
  const draws = hasMoved ? dial.draws.map(({ time, watts }) => ({ time, watts: redrawn(watts) })) : dial.draws;
  return { ...dial, curve, draws };
}
