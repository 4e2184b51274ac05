// The battery plan: an order for each slot, with its reason and the money at stake.
import { type BatteryOrder, NORMAL } from "./battery.ts";
import { costAt } from "./costs_ahead.ts";
import { bestCourse, expectedOf, isSameOrder, type Leg } from "./course.ts";
import { meanOf } from "./days.ts";
import type { ForecastSlot } from "./forecast.ts";
import { type Groundwork, solve } from "./groundwork.ts";
import { type Account, usableWh } from "./physics.ts";
import { type PlanRequest, type Problem } from "./problem.ts";
import type { Occasion, PlanReason } from "./reasons.ts";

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

/** An order does nothing if it moves the charge by less than this share of the battery in an hour. */
const IDLE_SHARE = 0.001;

/** Makes a plan. */
export function planBattery(request: PlanRequest, earlier?: Groundwork): Plan {
  const steps = planInSteps(request, earlier);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** The same, with a pause every millisecond or so, in which other work can run. */
export function* planInSteps(request: PlanRequest, earlier?: Groundwork): Generator<void, Plan> {
  const solution = yield* solve(request, earlier);
  const { problem, groundwork } = solution;
  const legs = yield* bestCourse(solution, request, "horizon");
  yield;
  const { capacityWh, reserve } = request.battery;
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
      chargeWh: leg.expected.storedWh + Math.min(reserve * capacityWh, request.chargeWh),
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
  const [first] = yield* bestCourse(solution, request, "today");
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

function reasonOf(problem: Problem, leg: Leg, later: readonly Leg[]): PlanReason {
  const { stage, order, forced, storedWh, expected } = leg;
  if (forced) return { kind: forced };
  if (order.mode === "normal") return { kind: "self-use" };
  if (order.mode === "hold" && stage.mustHold) return { kind: "top-up" };

  const idleWh = IDLE_SHARE * usableWh(problem.battery) * stage.hours;
  const keptWh = expected.storedWh - expectedOf(problem, stage, NORMAL, storedWh).storedWh;
  if (Math.abs(keptWh) < idleWh) return { kind: "not-worth-a-change" };
  if (keptWh < 0) {
    const kind = order.mode === "export" ? "selling-charge" : "selling-sun";
    return { kind, price: stage.exportPrice, refill: occasionsOf(later, 1).at(0) };
  }
  const price = stage.importPrice;
  if (order.mode === "charge" && price < 0) return { kind: "paid-to-charge", price };
  return { kind: order.mode === "charge" ? "cheap-now" : "saving-charge", price, use: occasionsOf(later, -1).at(0) };
}

/** The slots in which the charge rises (1) or falls (-1), each at the price that applies, with the best first. */
function occasionsOf(legs: readonly Leg[], direction: 1 | -1): Occasion[] {
  const moving = legs.filter(({ storedWh, expected }) => direction * (expected.storedWh - storedWh) >= 1);
  const occasions = moving.map(({ stage, order }) => {
    const isSelling = direction > 0
      ? order.mode !== "charge" || meanOf(stage.outcomesW) <= -order.watts
      : order.mode === "export";
    return { at: stage.forecast.from, price: isSelling ? stage.exportPrice : stage.importPrice };
  });
  return occasions.sort((a, b) => direction * (a.price - b.price));
}
