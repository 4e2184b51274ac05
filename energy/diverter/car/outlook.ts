// How a car's plan, or its daily guarantee, stands.
import { joined } from "../../calendar/intervals.ts";
import type { Interval } from "../../calendar/zone.ts";
import { HOUR, type Instant, MINUTE } from "../../time.ts";
import type { PlugMemory } from "../plug_memory.ts";
import { runMs } from "../rules.ts";
import { stillOwed, topUpRuns, topUpW } from "../top_up.ts";

/** What is still to come by a deadline. */
export interface ChargeOutlook {
  by: Instant;
  leftWh: number;
  /** When it will charge from the grid if no more sun comes, in order. */
  runs: Interval[];
  /** How much will be missing at the deadline, even so. */
  shortWh: number;
}

/** Undefined for a car with no deadline. */
export function chargeOutlook(plug: PlugMemory, now: Instant): ChargeOutlook | undefined {
  const { day, usage, dial } = plug.progress;
  if (!day?.rule.guarantee || !usage) return undefined;
  const { rule } = day;
  const owed = stillOwed({ rule, usage });
  if (!owed) return { by: day.to, leftWh: 0, runs: [], shortWh: 0 };
  const watts = topUpW({ rule, plug, dial });
  const owedMs = runMs(owed, watts);
  const planned = topUpRuns(day.slots, owedMs, rule.minOnMs, now);
  const runs = joined(planned.map(({ from, to }) => ({ from: Math.max(from, now), to })));
  const plannedMs = runs.reduce((sum, { from, to }) => sum + to - from, 0);
  // The plan keeps a little in hand, so it is short only if the car would be at its full pace too.
  const missingMs = runMs(owed, Math.max(watts, Math.min(dial?.fullW ?? rule.watts, rule.watts))) - plannedMs;
  return {
    by: day.to,
    leftWh: watts * owedMs / HOUR,
    runs,
    shortWh: missingMs > MINUTE ? watts * missingMs / HOUR : 0,
  };
}
