// The dynamic programme: the least cost to expect from a slot to the horizon, by charge and by order.
import type { Battery, BatteryOrder } from "./battery.ts";
import { costOf, gainWh, orderedW, type Terms, usableWh } from "./physics.ts";

/** The battery, with the orders that it can be given. The first is normal. */
export interface Choices {
  battery: Battery;
  orders: readonly BatteryOrder[];
  isHoldFrozen: boolean;
}

/** One slot, as the programme sees it. */
export interface Stage extends Terms {
  /** Values of load less solar that are equally likely. */
  outcomesW: readonly number[];
  /** By order: what is added to its cost, to steer the choice. It is no part of the bill. */
  handicaps: readonly number[];
  /** What a change of order at its start must gain. */
  changeCost: number;
}

/** For each order in force, a row of the costs at evenly spaced charges from empty to full. */
export type Costs = Float64Array;

const STEPS = 30;
const ROW = STEPS + 1;
const STAGES_PER_PAUSE = 8;

/** The costs at the horizon, where each kWh that is left has a worth. */
export function finalCosts({ battery, orders }: Choices, worth: number): Costs {
  const stepKwh = usableWh(battery) / STEPS / 1000;
  return new Float64Array(orders.length * ROW).map((_, index) => -worth * stepKwh * (index % ROW));
}

/** Fills in the costs at the start of each stage but the first, back from those that `costs` has for the last one's end. */
export function* workBack(stages: readonly Stage[], costs: Costs[], choices: Choices): Generator<void> {
  for (let index = stages.length - 1; index > 0; index--) {
    const stage = stages[index];
    const after = costs[index + 1];
    if (stage && after) costs[index] = costsBefore(stage, after, choices);
    if (index % STAGES_PER_PAUSE === 0) yield;
  }
}

function costsBefore(stage: Stage, after: Costs, { battery, orders, isHoldFrozen }: Choices): Costs {
  const costs = new Float64Array(after.length);
  const stepWh = usableWh(battery) / STEPS;
  const weight = 1 / stage.outcomesW.length;
  for (const [index, order] of orders.entries()) {
    const row = index * ROW;
    let commonCost = stage.handicaps[index] ?? 0;
    for (const netW of stage.outcomesW) {
      const givenWh = orderedW(order, netW, battery.maxPowerW, isHoldFrozen) * stage.hours;
      const shift = gainWh(givenWh, battery.efficiency) / stepWh;
      const whole = Math.floor(shift) | 0;
      const upper = (shift - whole) * weight;
      const lower = weight - upper;
      const cost = costOf(netW, shift * stepWh, stage, battery) * weight;
      commonCost += cost;
      // From the steps before `first` the battery runs empty, and from `end` on it fills.
      const first = Math.min(Math.max(-whole, 0), ROW);
      const end = Math.min(Math.max(STEPS - whole, 0), ROW);
      for (let at = row + first; at < row + end; at++) {
        costs[at] = (costs[at] ?? 0) + (after[at + whole] ?? 0) * lower + (after[at + whole + 1] ?? 0) * upper;
      }
      const bound = whole < 0 ? 0 : STEPS;
      for (let step = whole < 0 ? 0 : end; step < (whole < 0 ? first : ROW); step++) {
        const cutShort = costOf(netW, (bound - step) * stepWh, stage, battery) + (after[row + bound] ?? 0);
        costs[row + step] = (costs[row + step] ?? 0) + cutShort * weight - cost;
      }
    }
    for (let at = row; at < row + ROW; at++) costs[at] = (costs[at] ?? 0) + commonCost;
  }
  allowChanges(costs, stage.changeCost);
  return costs;
}

function allowChanges(costs: Costs, changeCost: number): void {
  for (let step = 0; step <= STEPS; step++) {
    let least = Infinity;
    for (let index = step; index < costs.length; index += ROW) {
      const cost = costs[index] ?? 0;
      if (cost < least) least = cost;
    }
    for (let index = step; index < costs.length; index += ROW) {
      if ((costs[index] ?? 0) > least + changeCost) costs[index] = least + changeCost;
    }
  }
}

/** The cost ahead at any charge, with the order of some index in force. */
export function costAt(costs: Costs, orderIndex: number, storedWh: number, battery: Battery): number {
  const position = storedWh / usableWh(battery) * STEPS;
  const step = Math.min(Math.floor(position), STEPS - 1);
  const below = costs[orderIndex * ROW + step] ?? 0;
  const above = costs[orderIndex * ROW + step + 1] ?? 0;
  return below + (above - below) * (position - step);
}
