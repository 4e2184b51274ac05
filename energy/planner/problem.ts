// From what is known, to the stages and choices of the dynamic programme.
import { type Interval, Zone } from "../calendar/zone.ts";
import { DAY, HOUR } from "../time.ts";
import { type Abilities, type Battery, type BatteryOrder, NORMAL } from "./battery.ts";
import type { Choices, Stage } from "./costs_ahead.ts";
import { meanOf } from "./days.ts";
import type { ForecastSlot } from "./forecast.ts";
import { usableWh } from "./physics.ts";
import { type HouseSlot, type Knowledge, type PowerSlot, wallOf } from "./slots.ts";

/** The most changes of order in a local day. */
export const CHANGES_PER_DAY = 12;

/** What a plan is made from. */
export interface PlanRequest {
  knowledge: Knowledge;
  battery: Battery;
  abilities: Abilities;
  /** The charge now, from 0% up, so with the reserve. */
  chargeWh: number;
  /** The order in force. */
  order: BatteryOrder;
  /** Loads that the hub will run, such as top-ups. They add up where they overlap. */
  plannedLoads?: readonly PowerSlot[] | undefined;
  /** Whether the battery must give nothing while those run. Otherwise it is held only if that pays. */
  holdsForLoads?: boolean | undefined;
  /** How many changes of order are left before local midnight. Default: `CHANGES_PER_DAY`. */
  changesLeft?: number | undefined;
}

/** A stage, with what it was made from. */
export interface PlanStage extends Stage {
  forecast: ForecastSlot;
  plannedW: number;
  /** The local date, in days since the epoch. */
  day: number;
  mustHold: boolean;
}

/** The choices, with the price that thresholds are measured by. */
interface Setting extends Choices {
  usualPrice: number;
}

/** All that the programme works on. */
export interface Problem extends Setting {
  stages: PlanStage[];
  /** Of each kWh that is left at the horizon. */
  finalWorth: number;
}

/** Besides full power, a gentle one is tried: half of it, or less if it would fill the battery sooner than this. */
const GENTLE_HOURS = 5;

/** A change must gain this share of what a full battery is worth at the usual price. */
const CHANGE_SHARE = 0.0005;

/** An order that is barred costs this many full batteries, which nothing outweighs. */
const BARRED_SHARE = 100;

/** An order that does nothing for this long has cost as much as a change, so that the battery returns to normal. */
const IDLE_HOURS = 12;

/** Beyond the first slot, the past days are gathered into this many outcomes. */
const OUTCOMES = 5;

/** Sets a plan's problem, from the forecasts of the slots `ahead`. */
export function problemOf(
  request: PlanRequest,
  ahead: readonly HouseSlot[],
  forecasts: readonly ForecastSlot[],
): Problem {
  const { battery, abilities } = request;
  const setting: Setting = {
    battery,
    orders: ordersOf(battery, abilities),
    isHoldFrozen: abilities.hold === "frozen",
    usualPrice: meanOf(forecasts.map(({ importPrice = NaN }) => Math.abs(importPrice))) || battery.wear || 1,
  };
  const stages = stagesOf(request, setting, ahead, forecasts);
  return { ...setting, stages, finalWorth: finalWorthOf(stages, battery) };
}

/** The stages for the first slots `ahead`, as many as there are forecasts. */
export function stagesOf(
  request: PlanRequest,
  { battery, orders, usualPrice }: Setting,
  ahead: readonly HouseSlot[],
  forecasts: readonly ForecastSlot[],
): PlanStage[] {
  const { knowledge, abilities, plannedLoads = [], holdsForLoads = false } = request;
  const zone = Zone.named(knowledge.timeZone);
  const fullWorth = usualPrice * usableWh(battery) / 1000;
  const changeCost = CHANGE_SHARE * fullWorth;

  return forecasts.map((forecast, lead) => {
    const rest = { from: Math.max(forecast.from, knowledge.now), to: forecast.to };
    const hours = (rest.to - rest.from) / HOUR;
    const plannedW = plannedLoads.reduce((sum, load) => sum + load.watts * shareOf(rest, load), 0);
    const isMostlyLoaded = plannedLoads.some((load) => shareOf(rest, load) >= 0.5);
    const mustHold = holdsForLoads && isMostlyLoaded && abilities.modes.includes("hold");
    // With no history at all, the house is taken to use one full battery a day.
    const addedW = plannedW + (forecast.loadW === undefined ? usableWh(battery) / 24 : 0);

    function handicapOf({ mode }: BatteryOrder): number {
      const feedsLoad = mustHold && mode !== "hold" && mode !== "charge";
      const sellsBlind = mode === "export" && forecast.exportPrice === undefined;
      if (feedsLoad || sellsBlind) return BARRED_SHARE * fullWorth;
      return mode === "normal" ? 0 : changeCost * hours / IDLE_HOURS;
    }

    const slot = ahead[lead];
    return {
      forecast,
      plannedW,
      mustHold,
      day: Math.floor((slot ? wallOf(slot, zone) : rest.from) / DAY),
      hours,
      importPrice: forecast.importPrice ?? usualPrice,
      exportPrice: forecast.exportPrice ?? 0,
      outcomesW: (lead === 0 ? forecast.outcomesW : gathered(forecast.outcomesW)).map((it) => it + addedW),
      handicaps: orders.map(handicapOf),
      changeCost,
    };
  });
}

function shareOf(whole: Interval, part: Interval): number {
  return Math.max(Math.min(part.to, whole.to) - Math.max(part.from, whole.from), 0) / (whole.to - whole.from);
}

function ordersOf(battery: Battery, { modes }: Abilities): BatteryOrder[] {
  const { maxPowerW, mayExport } = battery;
  const powers = [maxPowerW, Math.min(maxPowerW / 2, usableWh(battery) / GENTLE_HOURS)].map(Math.floor);
  const others: BatteryOrder[] = [
    { mode: "hold", watts: 0 },
    { mode: "no_charge", watts: 0 },
    ...powers.map((watts) => ({ mode: "charge" as const, watts })),
    ...(mayExport ? powers : []).map((watts) => ({ mode: "export" as const, watts })),
  ];
  return [NORMAL, ...others.filter(({ mode }) => modes.includes(mode))];
}

/** The means of equal shares of the outcomes, from the lowest to the highest. */
function gathered(outcomesW: readonly number[]): readonly number[] {
  if (outcomesW.length <= OUTCOMES) return outcomesW;
  const sorted = new Float64Array(outcomesW).sort();
  const size = sorted.length / OUTCOMES;
  const means: number[] = [];
  for (let share = 0; share < OUTCOMES; share++) {
    const from = share * size;
    let sum = 0;
    for (let index = Math.floor(from); index < from + size; index++) {
      sum += (sorted[index] ?? 0) * (Math.min(index + 1, from + size) - Math.max(index, from));
    }
    means.push(sum / size);
  }
  return means;
}

/** Between what spare solar costs to store and what charge saves at the cheapest time, so it tempts no last order. */
function finalWorthOf(stages: readonly Stage[], { efficiency, wear }: Battery): number {
  const saved = Math.min(...stages.map((it) => it.importPrice)) * efficiency - wear * efficiency;
  const stored = meanOf(stages.map((it) => it.exportPrice)) / efficiency;
  return Math.max(0, (saved + Math.min(saved, stored)) / 2) || 0;
}
