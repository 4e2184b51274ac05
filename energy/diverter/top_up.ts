// A rule's guarantee: what the sun has not given by the deadline is topped up from the grid, as late as possible.
import type { Interval } from "../calendar/zone.ts";
import { type Instant, MINUTE } from "../time.ts";
import { paceW } from "./car/pace.ts";
import { type Load, restingUntil } from "./load.ts";
import { amountLeft } from "./rule_day.ts";
import { type Amount, runMs } from "./rules.ts";
import { type Decision, on } from "./situation.ts";

/** A top-up aims to finish this much early, since switching takes a moment and a replay steps by the minute. */
const LEAD_MS = MINUTE;

/** Switches a load on if its top-up is due, or has begun. */
export function toppingUp(load: Load, now: Instant): Decision | undefined {
  const owed = stillOwed(load);
  const end = topUpEnd(load, now);
  if (!owed || end === undefined || now >= end) return undefined;
  return on({ kind: "topping-up", owed, by: load.day.to });
}

/** Keeps a load on that has lost its surplus, if stopping it would make its guarantee harder to meet. */
export function runningIntoTopUp(load: Load, now: Instant): Decision | undefined {
  const { rule } = load;
  const owed = stillOwed(load);
  const run = nextTopUp(load, now);
  if (!owed || !run) return undefined;
  const restWouldMakeItLate = run.from < now + rule.minOffMs;
  const tooLittleForAnotherRun = runMs(owed, rule.watts) < rule.minOnMs;
  return restWouldMakeItLate || tooLittleForAnotherRun ? on({ kind: "topping-up", owed, by: load.day.to }) : undefined;
}

/**
 * When the load's top-up must end at the latest. Once one has begun, that time is remembered, so that the load runs
 * until its guarantee is met and is not stopped by a new plan. The time may be past.
 */
export function topUpEnd(load: Load, now: Instant): Instant | undefined {
  if (!stillOwed(load)) return undefined;
  const rememberedEnd = load.plug.progress.topUpUntil;
  const due = dueTopUp(load, now);
  if (!due) return rememberedEnd;
  return Math.max(rememberedEnd ?? due.to, due.to);
}

/** The planned run, if it is time for it. A rest is served out first, unless it is only a car's. */
function dueTopUp(load: Load, now: Instant): Interval | undefined {
  const run = nextTopUp(load, now);
  const isDue = run !== undefined && run.from <= now && (load.rule.car || restingUntil(load, now) === undefined);
  return isDue ? run : undefined;
}

/** The next run that the guarantee needs if no more sun comes. It may have begun already. */
export function nextTopUp(load: Load, now: Instant): Interval | undefined {
  const owed = stillOwed(load);
  if (!owed) return undefined;
  const runs = topUpRuns(load.day.slots, runMs(owed, topUpW(load)), load.rule.minOnMs, now);
  return runs.sort((one, other) => one.from - other.from)[0];
}

/** The runs that make up a running time. The best slots are filled first, each from its end. */
export function topUpRuns(slots: readonly Interval[], owedMs: number, minOnMs: number, now: Instant): Interval[] {
  const runs: Interval[] = [];
  let neededMs = Math.max(owedMs, minOnMs);
  for (const slot of slots) {
    if (slot.to <= now) continue;
    runs.push({ from: Math.max(slot.from, slot.to - Math.max(neededMs, minOnMs) - LEAD_MS), to: slot.to });
    neededMs -= slot.to - Math.max(slot.from, now);
    if (neededMs <= 0) break;
  }
  return runs;
}

/** Undefined if the rule has no guarantee, or has met it. */
export function stillOwed({ rule, usage }: Pick<Load, "rule" | "usage">): Amount | undefined {
  const owed = rule.guarantee && amountLeft(rule.guarantee.amount, usage);
  return owed && owed.value > 0 ? owed : undefined;
}

/** A heater takes less than its rating on a low voltage, so the plan goes by the lower of the two. */
export function topUpW({ rule, plug, dial }: Pick<Load, "rule" | "plug" | "dial">): number {
  if (rule.car) return paceW(rule, dial);
  const seenW = (dial ? dial.fullW : plug.lastMeteredW) ?? 0;
  const wasHeating = seenW > rule.watts / 2;
  return wasHeating ? Math.min(seenW, rule.watts) : rule.watts;
}
