import { ALL_ABILITIES, NORMAL } from "../../energy/planner/battery.ts";
import { planInSteps } from "../../energy/planner/plan.ts";
import { DAY, MINUTE } from "../../energy/time.ts";
import { BATTERY, livelyHome, MONDAY, replayed, slotsOf } from "../support/planner.ts";
import { quantile, report, timed } from "./measure.ts";

/** One plan of 48 hours in quarter hours, and a year's replay. */
export async function plan() {
  const knowledge = {
    now: MONDAY + 28 * DAY,
    timeZone: "Europe/London",
    slots: slotsOf(30, livelyHome(1), 15 * MINUTE),
  };
  const request = { knowledge, battery: BATTERY, abilities: ALL_ABILITIES, chargeWh: 3000, order: NORMAL };
  const [first, ...later] = Array.from({ length: 21 }, () => stepTimes(planInSteps(request)));
  const total = (times) => times.reduce((sum, it) => sum + it);
  report("48 hours in quarter hours, the first plan after a start", total(first), "ms");
  report("  its longest step", Math.max(...first), "ms");
  report("48 hours in quarter hours, later plans (median)", quantile(later.map(total), 0.5), "ms");
  report("  their longest step (median)", quantile(later.map((times) => Math.max(...times)), 0.5), "ms");
  for (const minutes of [30, 15]) {
    const year = slotsOf(365, livelyHome(1), minutes * MINUTE);
    report(`a year's replay, in slots of ${minutes} minutes`, await timed(() => replayed(year)) / 1000, "s");
  }
}

function stepTimes(steps) {
  const times = [];
  for (let isDone = false; !isDone;) {
    const start = performance.now();
    isDone = steps.next().done;
    times.push(performance.now() - start);
  }
  return times;
}
