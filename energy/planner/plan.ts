// The battery plan: an order for each slot, with its reason and the money at stake.
import { finish } from "../steps.ts";
import { type BatteryOrder, NORMAL } from "./battery.ts";
import { costAt } from "./costs_ahead.ts";
import { bestCourse, expectedOf, isSameOrder, type Leg } from "./course.ts";
import type { ForecastSlot } from "./forecast.ts";
import { type Groundwork, solve } from "./groundwork.ts";
import type { Account } from "./physics.ts";
import type { PlanRequest, Problem } from "./problem.ts";
import { reasonOf } from "./reasoning.ts";
import type { PlanReason } from "./reasons.ts";

export { CHANGES_PER_DAY, type PlanRequest } from "./problem.ts";

/** One slot of a plan. The first may be partly over, and its cost is then for the rest of it. */
export interface PlanSlot extends Omit<ForecastSlot, "outcomesW"> {
  order: BatteryOrder;
  reason: PlanReason;
  /** The planned loads' mean power, which `loadW` leaves out. */
  plannedW: number;
  /** Expected at the slot's end, from 0% up. */
  chargeWh: number;
  /** Import, less export, plus wear. It is undefined if no import price is known. */
  cost: number | undefined;
  /** What normal mode would cost more, from this slot until the order ends. */
  atStake: number;
}

/** What the battery should do, from the slot that holds `now` to the last that is given. */
export interface Plan {
  slots: PlanSlot[];
  /** Against normal mode throughout, counting the charge that each leaves. */
  saving: number;
  /** Hand it to the next plan, which is then several times quicker. */
  groundwork: Groundwork;
}

/** Makes a plan. */
export function planBattery(request: PlanRequest, earlier?: Groundwork): Plan {
  return finish(planInSteps(request, earlier));
}

/** The same, with a pause every millisecond or so, in which other work can run. */
export function* planInSteps(request: PlanRequest, earlier?: Groundwork): Generator<void, Plan> {
  const solution = yield* solve(request, earlier);
  const { problem, groundwork } = solution;
  yield;
  const legs = bestCourse(solution, request, problem.stages.length);
  yield;
  const { capacityWh, reserve } = request.battery;
  const reservedWh = Math.max(0, Math.min(reserve * capacityWh, request.chargeWh));
  const slots = legs.map((leg, index): PlanSlot => {
    const { outcomesW: _, ...forecast } = leg.stage.forecast;
    const ahead = legs.slice(index);
    const end = ahead.findIndex(({ order }) => !isSameOrder(order, leg.order));
    const run = end < 0 ? ahead : ahead.slice(0, end);
    return {
      ...forecast,
      order: leg.order,
      reason: reasonOf(problem, leg, ahead.slice(run.length)),
      plannedW: leg.stage.plannedW,
      chargeWh: leg.expected.storedWh + reservedWh,
      cost: forecast.importPrice === undefined ? undefined : leg.expected.cost,
      atStake: leg.order === NORMAL ? 0 : savingOver(problem, run),
    };
  });
  return { slots, saving: savingOver(problem, legs), groundwork };
}

/** The first order of that same plan, without the work of describing the rest. */
export function* firstOrder(
  request: PlanRequest,
  earlier?: Groundwork,
): Generator<void, { order: BatteryOrder; groundwork: Groundwork }> {
  const solution = yield* solve(request, earlier);
  const [first] = bestCourse(solution, request, 1);
  return { order: first?.order ?? NORMAL, groundwork: solution.groundwork };
}

/** What some legs save against normal mode, counting what the charge is worth after them. */
function savingOver(problem: Problem, legs: readonly Leg[]): number {
  const [first] = legs;
  const last = legs.at(-1);
  if (!first || !last) return 0;
  let normal: Account = { storedWh: first.storedWh, cost: 0 };
  let saving = 0;
  for (const { stage, expected } of legs) {
    normal = expectedOf(problem, stage, NORMAL, normal.storedWh);
    saving += normal.cost - expected.cost;
  }
  const costAfter = ({ storedWh }: Account): number => costAt(last.costsAfter, 0, storedWh, problem.battery);
  return saving + costAfter(normal) - costAfter(last.expected);
}
