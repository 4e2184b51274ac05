// A plug with a rule, as one decision sees it.
import { HOUR, type Instant } from "../time.ts";
import { forCurrentPlan, withCounter } from "./car/usage.ts";
import type { PlugMemory } from "./plug_memory.ts";
import { isCurrent, type RuleDay, ruleDay, type Usage } from "./rule_day.ts";
import type { Rule, VariableRule } from "./rules.ts";
import type { Situation } from "./situation.ts";
import { type Draw, type Surplus, updateSurplus } from "./surplus.ts";
import { owedToBatteryW } from "./variable/battery_first.ts";
import { type Dial, shownFrom } from "./variable/dial.ts";
import { newestW } from "./variable/trail.ts";

/** A plug and its rule, brought up to this moment. */
export interface Load {
  rule: Rule;
  plug: PlugMemory;
  day: RuleDay;
  /** How much it has run in that day. */
  usage: Usage;
  /** The surplus before any load takes its share. There is none without a grid reading. */
  surplus: Surplus | undefined;
  /** Its plug has no meter, and the grid's shows that it draws nothing. */
  seemsIdle: boolean;
  dial: Dial | undefined;
}

/** A load whose power is set. */
export interface VariableLoad extends Load {
  rule: VariableRule;
  dial: Dial;
}

/** Whether a load's power is set. */
export function isVariable(load: Load): load is VariableLoad {
  return load.dial !== undefined;
}

/** Brings a rule's day, usage and surplus up to now. `draws` are the loads that are added back to the surplus. */
export function loadOf(rule: Rule, plug: PlugMemory, house: Situation, draws: readonly Draw[], now: Instant): Load {
  const current = inCurrentDay(rule, plug, house, now);
  return {
    rule,
    plug: current.plug,
    day: current.day,
    usage: usageOf(rule, plug, current.day, house, now),
    seemsIdle: seemsIdle(rule, house),
    surplus: surplusOf(rule, plug, house, draws),
    dial: plug.progress.dial,
  };
}

function surplusOf(
  rule: Rule,
  { progress }: PlugMemory,
  house: Situation,
  draws: readonly Draw[],
): Surplus | undefined {
  const { grid, hasBattery } = house;
  const { surplus, dial } = progress;
  if (!grid) return undefined;
  if (!dial) return updateSurplus(rule, surplus, grid, draws);
  const withheldW = hasBattery ? owedToBatteryW(rule, dial.appetite, grid) : 0;
  return updateSurplus(rule, surplus, grid, draws, { withheldW, lagMs: grid.time - shownFrom(dial, grid) });
}

/** Whether the hub's last order was for it to be on. */
export function isOrderedOn({ plug }: Load): boolean {
  return plug.state.kind === "on";
}

/** When `min_on` is over for a load that is on. Undefined if it may go off now. A run by hand has no minimum. */
export function heldOnUntil({ rule, plug: { state } }: Load, now: Instant): Instant | undefined {
  if (state.kind !== "on" || state.cause === "hand" || state.since === undefined) return undefined;
  const end = state.since + rule.minOnMs;
  return now < end ? end : undefined;
}

/** When `min_off` is over for a load that is off. Undefined if it may start now. */
export function restingUntil({ rule, plug }: Load, now: Instant): Instant | undefined {
  if (plug.state.kind === "on") return undefined;
  // A condition must hold for as long as a rest, or a sensor that dithers at its limit would flick the relay.
  const starts = [plug.state.since, plug.progress.conditionUnmetAt].filter((time) => time !== undefined);
  if (starts.length === 0) return undefined;
  const end = Math.max(...starts) + rule.minOffMs;
  return now < end ? end : undefined;
}

/** A new day, rule or price ends a top-up that has begun. A new `watts` may be a new appliance, so its draw is forgotten. */
function inCurrentDay(rule: Rule, plug: PlugMemory, house: Situation, now: Instant): Pick<Load, "plug" | "day"> {
  const { day } = plug.progress;
  if (day && isCurrent(day, rule, house, now)) return { plug, day };
  const wattsChanged = day !== undefined && day.rule.watts !== rule.watts;
  return {
    day: ruleDay(rule, now, house),
    plug: {
      ...plug,
      lastMeteredW: wattsChanged ? undefined : plug.lastMeteredW,
      progress: { ...plug.progress, topUpUntil: undefined },
    },
  };
}

/** The day's usage, with the time since the last decision added. Moving a deadline does not begin a new day. */
function usageOf(rule: Rule, plug: PlugMemory, day: RuleDay, house: Situation, now: Instant): Usage {
  const report = house.plugs.get(rule.plug);
  const usage = forCurrentPlan(rule, plug.progress.usage, day.to);
  const isSameDay = usage !== undefined && now < usage.until;
  const soFar = isSameDay ? usage : { wh: 0, ms: 0, unseenMs: 0 };
  const passedMs = isSameDay ? plug.cycleMs : Math.min(plug.cycleMs, now - day.from);
  const onMs = report?.on ? passedMs : 0;
  const mayBeOnUnseen = !report && (plug.state.kind === "on" || plug.seenOn);
  // That it is idle is only a belief, so the time still counts towards a cap on its energy.
  const idleMs = seemsIdle(rule, house) ? onMs : 0;
  const idleCountsAsUnseen = rule.dailyCap?.unit === "wh";
  // An hour at half power counts as half an hour.
  const { dial } = plug.progress;
  const shareOfFull = dial ? newestW(dial.settings) / rule.watts : 1;
  const drawW = plug.meteredW ?? (dial ? newestW(dial.draws) : rule.watts);
  const counted = {
    ...soFar,
    until: day.to,
    wh: soFar.wh + drawW * (onMs - idleMs) / HOUR,
    ms: soFar.ms + onMs * shareOfFull,
    unseenMs: soFar.unseenMs + (mayBeOnUnseen ? passedMs : 0) + (idleCountsAsUnseen ? idleMs : 0),
  };
  return rule.car ? withCounter(counted, report, now) : counted;
}

function seemsIdle(rule: Rule, house: Situation): boolean {
  return house.heating?.get(rule.plug) === false;
}
