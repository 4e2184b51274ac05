// The owner's own limits: `only_if`, `daily_cap` and `window`. Each ends a run whatever `min_on` says.
import type { Instant } from "../time.ts";
import type { Load } from "./load.ts";
import { amountLeft } from "./rule_day.ts";
import { type Condition, runMs } from "./rules.ts";
import { type Decision, off, type Situation } from "./situation.ts";

/** Sums of running time are not exact, and a cap must not end a step early for that. */
const ROUNDING_MS = 1;

/** Switches a load off if it is past one of its limits. */
export function overLimit(load: Load, house: Situation, now: Instant): Decision | undefined {
  return conditionUnmet(load, house) ?? capReached(load, 0) ?? outsideWindow(load, now, 0);
}

/** Keeps a load off if its cap or its window would end the run before `min_on` is over. */
export function noRoomForMinimumRun(load: Load, now: Instant): Decision | undefined {
  return capReached(load, load.rule.minOnMs) ?? outsideWindow(load, now, load.rule.minOnMs);
}

function conditionUnmet({ rule }: Load, house: Situation): Decision | undefined {
  for (const condition of rule.conditions ?? []) {
    const value = house.values?.get(condition.field);
    if (value === undefined || !holds(condition, value)) return off({ kind: "condition", condition, value });
  }
  return undefined;
}

function holds({ side, limit }: Condition, value: number): boolean {
  return side === "below" ? value < limit : value > limit;
}

/** `wantedMs` is how long the load must still be able to run. */
function capReached({ rule, plug, usage, day }: Load, wantedMs: number): Decision | undefined {
  const cap = rule.dailyCap;
  if (!cap) return undefined;
  // A variable load may be turned right up before the next decision.
  const drawW = rule.variable ? rule.watts : plug.meteredW ?? rule.watts;
  const leftMs = runMs(amountLeft(cap, usage), drawW) - usage.unseenMs;
  // The next decision may come as late as this one did.
  const neededMs = Math.max(wantedMs, plug.cycleMs) - ROUNDING_MS;
  const hasRoom = leftMs > 0 && leftMs >= neededMs;
  return hasRoom ? undefined : off({ kind: "capped", cap, until: day.to });
}

/** `wantedMs` is how long the window must stay open. */
function outsideWindow({ day }: Load, now: Instant, wantedMs: number): Decision | undefined {
  if (day.open === "always") return undefined;
  const window = day.open.find(({ to }) => to > now && to >= now + wantedMs);
  const isOpen = window !== undefined && window.from <= now;
  return isOpen ? undefined : off({ kind: "outside-window", until: window?.from });
}
