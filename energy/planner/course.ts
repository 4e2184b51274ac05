// The orders that the programme picks, slot by slot, within the changes that a day allows.
import { type BatteryOrder, NORMAL } from "./battery.ts";
import { costAt, type Costs, workBack } from "./costs_ahead.ts";
import { type Account, afterGiving, orderedW, usableWh } from "./physics.ts";
import { CHANGES_PER_DAY, type PlanRequest, type PlanStage, type Problem } from "./problem.ts";

/** A problem, with the costs ahead at the start of each stage but the first, and at the horizon. */
export interface Solution {
  problem: Problem;
  costs: Costs[];
}

/** One slot of a course. */
export interface Leg {
  stage: PlanStage;
  order: BatteryOrder;
  /** Set if the order is normal because nothing else is allowed. */
  forced: "no-price" | "no-changes-left" | undefined;
  /** Above the reserve, at the slot's start. */
  storedWh: number;
  /** The charge at its end, and its own cost. */
  expected: Account;
  costsAfter: Costs;
}

/** Where today's changes run short, each must gain this many times more, up to so many times over. */
const DEARER = { times: 3, tries: 4 };

/** Whether two orders are the same to the inverter. */
export function isSameOrder(one: BatteryOrder, other: BatteryOrder): boolean {
  return one.mode === other.mode && one.watts === other.watts;
}

/** The solution with today's changes made dearer, until the course to midnight has enough of them. */
export function* rationChanges(solution: Solution, request: PlanRequest): Generator<void, Solution> {
  if ((request.changesLeft ?? CHANGES_PER_DAY) < 2) return solution;
  const stages = solution.problem.stages.map((stage) => ({ ...stage }));
  const rationed = { problem: { ...solution.problem, stages }, costs: [...solution.costs] };
  const today = stages.filter(({ day }) => day === stages[0]?.day);
  for (let tries = 0; tries < DEARER.tries; tries++) {
    if (!bestCourse(rationed, request, today.length).some(({ forced }) => forced === "no-changes-left")) break;
    for (const stage of today) stage.changeCost *= DEARER.times;
    yield* workBack(today, rationed.costs, rationed.problem);
  }
  return rationed;
}

/** The first `count` legs of the best course. */
export function bestCourse({ problem, costs }: Solution, request: PlanRequest, count: number): Leg[] {
  const { battery, stages } = problem;
  let { order: inForce, changesLeft = CHANGES_PER_DAY } = request;
  let storedWh = Math.max(0, Math.min(request.chargeWh - battery.reserve * battery.capacityWh, usableWh(battery)));
  return stages.slice(0, count).map((stage, index) => {
    if (index > 0 && stage.day !== stages[index - 1]?.day) changesLeft = CHANGES_PER_DAY;
    const costsAfter = costs[index + 1] ?? new Float64Array();
    let order = bestOrder(problem, stage, costsAfter, storedWh, inForce);
    let forced: Leg["forced"];
    const isChange = !isSameOrder(order, inForce);
    const { importPrice, isImportEstimate } = stage.forecast;
    if (importPrice === undefined || (index === 0 && isImportEstimate)) forced = "no-price";
    // The last change of a day is kept for the way back to normal.
    else if (order !== NORMAL && changesLeft < (isChange ? 2 : 1)) forced = "no-changes-left";
    if (forced) order = NORMAL;
    if (!isSameOrder(order, inForce)) changesLeft--;

    const leg = { stage, order, forced, storedWh, expected: expectedOf(problem, stage, order, storedWh), costsAfter };
    inForce = order;
    storedWh = leg.expected.storedWh;
    return leg;
  });
}

function bestOrder(
  problem: Problem,
  stage: PlanStage,
  after: Costs,
  storedWh: number,
  inForce: BatteryOrder,
): BatteryOrder {
  const { battery, orders, isHoldFrozen } = problem;
  const before = { storedWh, cost: 0 };
  let best = { order: NORMAL, cost: Infinity };
  orders.forEach((order, index) => {
    let cost = (stage.handicaps[index] ?? 0) + (isSameOrder(order, inForce) ? 0 : stage.changeCost);
    for (const netW of stage.outcomesW) {
      const end = afterGiving(before, orderedW(order, netW, battery.maxPowerW, isHoldFrozen), netW, stage, battery);
      cost += (end.cost + costAt(after, index, end.storedWh, battery)) / stage.outcomesW.length;
    }
    if (cost < best.cost) best = { order, cost };
  });
  return best.order;
}

/** The mean charge and cost after one stage under an order. */
export function expectedOf(problem: Problem, stage: PlanStage, order: BatteryOrder, storedWh: number): Account {
  const { battery, isHoldFrozen } = problem;
  const before = { storedWh, cost: 0 };
  const mean = { storedWh: 0, cost: 0 };
  for (const netW of stage.outcomesW) {
    const end = afterGiving(before, orderedW(order, netW, battery.maxPowerW, isHoldFrozen), netW, stage, battery);
    mean.storedWh += end.storedWh / stage.outcomesW.length;
    mean.cost += end.cost / stage.outcomesW.length;
  }
  return mean;
}
