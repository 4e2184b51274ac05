// What the checks on the meter look at: a reading, and the loads as the last decision left them.
import { Zone } from "../../calendar/zone.ts";
import { DAY, HOUR, type Instant, SECOND } from "../../time.ts";
import { DARK_W, trustedMeteredW } from "../draw.ts";
import type { LoadState } from "../load_state.ts";
import type { Memory } from "../plug_memory.ts";
import { amountLeft } from "../rule_day.ts";
import type { Rule } from "../rules.ts";
import type { GridReading, MeterSigns, Situation } from "../situation.ts";
import { usualLagMs } from "../variable/echo.ts";
import { isSteadySince, newestW } from "../variable/trail.ts";

/** A plug with a rule. */
export interface WatchedLoad {
  rule: Rule;
  state: LoadState;
  /** Whether its plug says that it is as ordered. */
  hasFollowed: boolean;
  switchedAt: Instant | undefined;
  /** What it should add to the house while it is on. */
  sizeW: number;
  /** Its level changed so lately that the reading may not show `sizeW`. */
  isChanging: boolean;
  /** It is a variable load, and has seen the meter show its start. */
  sawItsStart: boolean;
  /** Or it is still waiting for that, and the meter has not moved either way. */
  awaitsItsStart: boolean;
  /** The meter has answered several of its changes in a row the wrong way. */
  isRunningAway: boolean;
  /** What its own meter says. Undefined if it has none, or is off. */
  meteredW: number | undefined;
  hasMeter: boolean;
  /** Its guarantee is of energy, and is not met yet. */
  isOwedEnergy: boolean;
}

/** The house at one moment. */
export interface Scene {
  now: Instant;
  grid: GridReading;
  meter: MeterSigns;
  loads: readonly WatchedLoad[];
  /** No sun is making power. Wind or hydro still may. */
  isDark: boolean;
  /** An inverter that has reported before is not reporting now. */
  solarSilent: boolean;
}

/** A smaller load is lost in the house's own comings and goings. */
export const SMALLEST_STEP_W = 100;

/** A battery that steers for zero holds the grid within this. */
const NEAR_ZERO_W = 50;

/** More than conversion losses and the error of two meters. */
const UNEXPLAINED_W = 500;

/** Where no inverter says so, these local hours count as dark. */
const NIGHT = { from: 21 * HOUR, to: 5 * HOUR };

/** A little less than the time that a meter has to show a switch. */
const SHOWN_WITHIN_MS = 18 * SECOND;

/** A rising sun can make one or two changes look wrong. */
const RUNAWAY_CHANGES = 3;

/** Undefined without a reading from a meter. */
export function sceneOf(rules: readonly Rule[], house: Situation, memory: Memory, now: Instant): Scene | undefined {
  const { grid, solarSilent = false } = house;
  if (!grid?.meter) return undefined;
  const loads = rules.flatMap((rule) => watchedLoad(rule, house, memory, now) ?? []);
  const isDark = grid.solarW === undefined ? isNight(now, house.timeZone) : grid.solarW < DARK_W;
  return { now, grid, meter: grid.meter, loads, isDark, solarSilent };
}

/** The loads that are on because there seems to be a surplus. */
export function onSurplus({ loads }: Scene): WatchedLoad[] {
  return loads.filter(({ state }) => state.kind === "on" && state.cause === "surplus");
}

/** Whether nothing that the hub can see accounts for a surplus: no sun, or less of it than the house seems to export. */
export function isSurplusUnexplained({ grid, isDark, solarSilent }: Scene): boolean {
  if (grid.solarW === undefined) return isDark || solarSilent;
  return isDark || grid.gridW + grid.solarW + grid.batteryW < -UNEXPLAINED_W;
}

/** Whether the grid is where a battery that steers for zero would hold it. */
export function isNearZero({ grid }: Scene): boolean {
  return Math.abs(grid.gridW) < NEAR_ZERO_W;
}

/** An inverter that limits export, or a battery that steers for zero, can hold the watts steady while the volts move. */
export function couldBeHeldSteady(scene: Scene): boolean {
  return !scene.isDark || isNearZero(scene);
}

/** Whether switching a load off should show on the meter. */
export function mayBeDrawing({ hasFollowed, hasMeter, meteredW = 0, sizeW }: WatchedLoad): boolean {
  return hasFollowed && (hasMeter ? meteredW : sizeW) >= SMALLEST_STEP_W;
}

function watchedLoad(rule: Rule, house: Situation, memory: Memory, now: Instant): WatchedLoad | undefined {
  const plug = memory.get(rule.plug);
  if (!plug) return undefined;
  const report = house.plugs.get(rule.plug);
  const { usage, dial } = plug.progress;
  const owed = rule.guarantee && usage && amountLeft(rule.guarantee.amount, usage);
  return {
    rule,
    state: plug.state,
    hasFollowed: report?.on === (plug.state.kind === "on"),
    switchedAt: plug.switchedAt,
    sizeW: dial ? newestW(dial.draws) : trustedMeteredW(rule, plug, now) ?? rule.watts,
    isChanging: dial !== undefined &&
      !isSteadySince(dial.draws, now - Math.min(usualLagMs(dial.lagsMs), SHOWN_WITHIN_MS)),
    sawItsStart: plug.state.kind === "on" && dial?.start?.isShown === true,
    awaitsItsStart: dial?.change?.fromSetW === 0,
    isRunningAway: (dial?.timesContrary ?? 0) >= RUNAWAY_CHANGES,
    meteredW: plug.meteredW,
    hasMeter: report?.powerW !== undefined,
    isOwedEnergy: owed?.unit === "wh" && owed.value > 0,
  };
}

function isNight(now: Instant, timeZone = "UTC"): boolean {
  const timeOfDay = Zone.named(timeZone).wall(now) % DAY;
  return timeOfDay >= NIGHT.from || timeOfDay < NIGHT.to;
}
