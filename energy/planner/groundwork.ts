// The slow part of a plan, which later plans can share: what was learned of the house, and the costs of the far slots.
import { DAY, HOUR } from "../time.ts";
import { type Costs, finalCosts, workBack } from "./costs_ahead.ts";
import { rationChanges, type Solution } from "./course.ts";
import { forecastFrom, type HouseModel, learnHouse } from "./forecast.ts";
import { type PlanRequest, problemOf, stagesOf } from "./problem.ts";
import type { HouseSlot } from "./slots.ts";

/** Work that a later plan may reuse. That plan checks for itself whether it still holds. */
export interface Groundwork extends Solution {
  model: HouseModel;
  ahead: readonly HouseSlot[];
  /** All else that it was made from. */
  terms: string;
}

/** Groundwork is done again after this long, or sooner if a price, a forecast or a setting changes. */
const KEPT_MS = 4 * HOUR;

/** With fewer changes than this left in the day, they are rationed afresh after each one. */
const FEW_CHANGES = 4;

/** The slots this near are always forecast afresh. */
const NEAR_MS = 1.5 * HOUR;

/** Solves a request, on earlier groundwork if that still holds. */
export function* solve(
  request: PlanRequest,
  earlier?: Groundwork,
): Generator<void, Solution & { groundwork: Groundwork }> {
  const { now, slots, timeZone } = request.knowledge;
  const present = slots.findLastIndex(({ to }) => to <= now) + 1;
  const ahead = slots.slice(present);
  const { battery, abilities, holdsForLoads, plannedLoads, changesLeft = FEW_CHANGES } = request;
  const scarceChanges = Math.min(Math.max(changesLeft, 1), FEW_CHANGES);
  const terms = JSON.stringify([timeZone, battery, abilities, holdsForLoads, plannedLoads, scarceChanges]);
  if (earlier?.terms === terms && stillHolds(earlier, ahead, present)) {
    const since = slots.slice(present - (earlier.ahead.length - ahead.length), present);
    return { ...yield* refresh(earlier, request, since, ahead), groundwork: earlier };
  }

  const model = yield* learnHouse(request.knowledge);
  yield;
  const forecasts = forecastFrom(model, [], ahead);
  yield;
  const problem = problemOf(request, ahead, forecasts);
  const costs: Costs[] = [];
  costs[ahead.length] = finalCosts(problem, problem.finalWorth);
  yield* workBack(problem.stages, costs, problem);
  const solution = yield* rationChanges({ problem, costs }, request);
  return { ...solution, groundwork: { ...solution, model, ahead, terms } };
}

function stillHolds(earlier: Groundwork, ahead: readonly HouseSlot[], present: number): boolean {
  const passed = earlier.ahead.length - ahead.length;
  const [first] = earlier.ahead;
  if (!first || passed < 0 || passed > present) return false;
  const slotMs = first.to - first.from;
  // On the first day, each slot adds much to what is known.
  const isFirstDay = earlier.model.load.days.present * slotMs < DAY;
  if (isFirstDay || passed * slotMs >= KEPT_MS) return false;
  return ahead.every((slot, lead) => {
    const old = earlier.ahead[passed + lead];
    return slot.from === old?.from && slot.importPrice === old.importPrice && slot.exportPrice === old.exportPrice &&
      slot.forecastW === old.forecastW;
  });
}

function* refresh(
  earlier: Groundwork,
  request: PlanRequest,
  since: readonly HouseSlot[],
  ahead: readonly HouseSlot[],
): Generator<void, Solution> {
  const nearSlots = ahead.filter(({ from }) => from < request.knowledge.now + NEAR_MS);
  const kept = earlier.problem.stages.slice(since.length);
  const fresh = stagesOf(request, earlier.problem, nearSlots, forecastFrom(earlier.model, since, nearSlots));
  const near = fresh.map((stage, lead) => ({ ...stage, changeCost: kept[lead]?.changeCost ?? stage.changeCost }));
  const problem = { ...earlier.problem, stages: [...near, ...kept.slice(near.length)] };
  const costs = earlier.costs.slice(since.length);
  yield* workBack(near, costs, problem);
  return { problem, costs };
}
