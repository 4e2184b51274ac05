// What keeps a load off whatever the surplus, and ends a run whatever its minimum time.
import { type Instant, SECOND } from "../time.ts";
import type { Situation } from "./situation.ts";
import type { PlugMemory } from "./plug_memory.ts";
import type { Reason } from "./reasons.ts";
import { left } from "./rule_day.ts";
import { type Rule, runMs } from "./rules.ts";

/** A battery that gives this much while the house exports as much is being emptied on purpose. */
const DUMPING_W = 300;

/** It also does that for a moment whenever a load goes off, so a running load waits this long. */
const DUMPING_MS = 15 * SECOND;

/** The faults and states of the house that make diverting unsafe. It notes in `own` what it has seen. */
export function unsafe(rule: Rule, house: Situation, own: PlugMemory, now: Instant): Reason | undefined {
  const { grid, importOnly } = house;
  if (house.offGrid) return { kind: "off-grid" };
  // A reading from the future means that the clock was set back, and its age is unknown.
  if (!grid || now - grid.time > rule.staleAfterMs || grid.time > now + SECOND) {
    if (importOnly && !grid) return { kind: "import-only", device: importOnly };
    return { kind: "no-fresh-reading", since: grid?.time, ...house.silentBattery && { battery: house.silentBattery } };
  }
  // Otherwise the load would start at each reading and stop before the next.
  if (own.surplus!.late >= 2) {
    return { kind: "slow-meter", paceMs: own.surplus!.paceMs, staleAfterMs: rule.staleAfterMs };
  }
  const dumping = grid.batteryW > DUMPING_W && grid.gridW < -DUMPING_W;
  own.dumpingSince = dumping ? own.dumpingSince ?? grid.time : undefined;
  if (house.forcedDischarge || (dumping && (!own.wanted || grid.time - own.dumpingSince! >= DUMPING_MS))) {
    return { kind: "forced-discharge" };
  }
  return house.plugs.get(rule.plug) ? undefined : { kind: "unreachable" };
}

/** The owner's own limits. `aheadMs` is how long the load must be able to run. It notes in `own` what it has seen. */
export function limited(
  rule: Rule,
  house: Situation,
  own: PlugMemory,
  now: Instant,
  aheadMs: number,
): Reason | undefined {
  for (const condition of rule.conditions ?? []) {
    const value = house.values?.get(condition.field);
    if (value !== undefined && (condition.side === "below" ? value < condition.limit : value > condition.limit)) {
      continue;
    }
    own.unmetAt = now;
    return { kind: "condition", condition, value };
  }
  const { dailyCap: cap } = rule;
  const capLeftMs = cap && runMs(left(cap, own.usage!), own.meteredW ?? rule.watts) - own.usage!.unseenMs;
  // The next decision may come as late as this one did.
  if (cap && !(capLeftMs! > 0 && capLeftMs! >= Math.max(aheadMs, own.cycleMs ?? 0) - 1)) {
    return { kind: "capped", cap, until: own.day!.to };
  }
  const window = own.day!.open.find(({ to }) => to > now && to >= now + aheadMs);
  return window && window.from <= now ? undefined : { kind: "outside-window", until: window?.from };
}
