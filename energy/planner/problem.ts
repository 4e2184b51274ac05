// From what is known, to the stages and choices of the dynamic programme.
import { Zone } from "../calendar/zone.ts";
import { DAY, HOUR } from "../time.ts";
import { type Abilities, type Battery, type BatteryOrder, NORMAL } from "./battery.ts";
import type { Choices, Stage } from "./costs_ahead.ts";
import { meanOf } from "./days.ts";
import { forecastHouse, type ForecastSlot } from "./forecast.ts";
import { usableWh } from "./physics.ts";
import { type Knowledge, type PowerSlot, wallOf } from "./slots.ts";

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

/** All that the programme works on. */
export interface Problem extends Choices {
  stages: PlanStage[];
  /** Of each kWh that is left at the horizon. */
  finalWorth: number;
}

/** The powers that are tried for charging and exporting, as shares of the most. */
const POWER_SHARES = [1, 0.5];

/** A change must gain this share of what a full battery is worth at the usual price. */
const CHANGE_SHARE = 0.0005;

/** An order that does nothing for this long has cost as much as a change, so that the battery returns to normal. */
const IDLE_HOURS = 12;

/** Beyond the first slot, the past days are gathered into this many outcomes. */
const OUTCOMES = 5;

/** Sets a plan's problem. */
export function problemOf(request: PlanRequest): Problem {
  const { knowledge, battery, abilities, plannedLoads = [] } = request;
  const forecasts = forecastHouse(knowledge);
  const ahead = knowledge.slots.slice(knowledge.slots.length - forecasts.length);
  const zone = Zone.named(knowledge.timeZone);
  const orders = ordersOf(battery, abilities);
  const usualPrice = meanOf(forecasts.map(({ importPrice = NaN }) => Math.abs(importPrice))) || battery.wear || 1;
  const fullWorth = usualPrice * usableWh(battery) / 1000;
  const changeCost = CHANGE_SHARE * fullWorth;
  const canHold = request.holdsForLoads === true && abilities.modes.includes("hold");

  const stages = forecasts.map((forecast, index): PlanStage => {
    const from = Math.max(forecast.from, knowledge.now);
    const hours = (forecast.to - from) / HOUR;
    const running = plannedLoads.map(({ watts, ...load }) => {
      return { watts, share: Math.max(Math.min(load.to, forecast.to) - Math.max(load.from, from), 0) / HOUR / hours };
    });
    const plannedW = running.reduce((sum, { watts, share }) => sum + watts * share, 0);
    const mustHold = canHold && running.some(({ share }) => share >= 0.5);
    // With no history at all, the house is taken to use one full battery a day.
    const addedW = plannedW + (forecast.loadW === undefined ? usableWh(battery) / 24 : 0);
    const outcomesW = index === 0 ? forecast.outcomesW : gathered(forecast.outcomesW);

    function handicapOf({ mode }: BatteryOrder): number {
      const feedsLoad = mustHold && mode !== "hold" && mode !== "charge";
      const sellsBlind = mode === "export" && forecast.exportPrice === undefined;
      if (feedsLoad || sellsBlind) return 100 * fullWorth;
      return mode === "normal" ? 0 : changeCost * hours / IDLE_HOURS;
    }

    const slot = ahead[index];
    return {
      forecast,
      plannedW,
      mustHold,
      day: Math.floor((slot ? wallOf(slot, zone) : from) / DAY),
      hours,
      importPrice: forecast.importPrice ?? usualPrice,
      exportPrice: forecast.exportPrice ?? 0,
      outcomesW: outcomesW.map((it) => it + addedW),
      handicaps: orders.map(handicapOf),
      changeCost,
    };
  });
  const isHoldFrozen = abilities.hold === "frozen";
  return { battery, orders, isHoldFrozen, stages, finalWorth: finalWorthOf(stages, battery) };
}

function ordersOf({ maxPowerW, mayExport }: Battery, { modes }: Abilities): BatteryOrder[] {
  const powers = POWER_SHARES.map((share) => Math.floor(share * maxPowerW));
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
  const means = new Array<number>(OUTCOMES).fill(0);
  for (let index = 0; index < sorted.length * OUTCOMES; index++) {
    const share = Math.floor(index / sorted.length);
    means[share] = (means[share] ?? 0) + (sorted[Math.floor(index / OUTCOMES)] ?? 0) / sorted.length;
  }
  return means;
}

/** Between what spare solar costs to store and what charge saves at the cheapest time, so it tempts no last order. */
function finalWorthOf(stages: readonly Stage[], { efficiency, wear }: Battery): number {
  const saved = Math.min(...stages.map((it) => it.importPrice)) * efficiency - wear * efficiency;
  const stored = meanOf(stages.map((it) => it.exportPrice)) / efficiency;
  return Math.max(0, (saved + Math.min(saved, stored)) / 2) || 0;
}
