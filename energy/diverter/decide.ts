import { Zone } from "../calendar/zone.ts";
import type { Instant } from "../time.ts";
import { drawOf, sizeW } from "./draw.ts";
import { limited, unsafe } from "./limits.ts";
import { observe, type PlugMemory, usageOf } from "./plug_memory.ts";
import type { Reason } from "./reasons.ts";
import { left, nextTopUp, ruleDay } from "./rule_day.ts";
import { neededW, type Rule, runMs } from "./rules.ts";
import type { Memory, Situation } from "./situation.ts";
import { hasPassed, updateSurplus } from "./surplus.ts";

/** What one plug should do. `on` is undefined where the hub leaves the plug alone. */
export interface Decision {
  on: boolean | undefined;
  reason: Reason;
}

export interface Outcome {
  decisions: Map<string, Decision>;
  memory: Memory;
}

/** A load that draws less than this share of its watts has been stopped by its own thermostat. */
const IDLE_SHARE = 0.05;

/** The surplus that earlier loads have taken, and what else one load's choice needs to know of the others. */
interface Turn {
  spentW: number;
  /** A load of higher priority starts in this cycle. */
  displaced: boolean;
  /** The grid reading is from before some plug's last switch. */
  outdated: boolean;
}

/** Chooses what each plug should do now. */
export function decide(rules: readonly Rule[], house: Situation, before: Memory, now: Instant): Outcome {
  const memory = new Map<string, PlugMemory>();
  const decisions = new Map<string, Decision>();
  const turn: Turn = { spentW: 0, displaced: false, outdated: false };
  for (const [plug, state] of house.plugs) {
    const own = observe(before.get(plug), state, now);
    memory.set(plug, own);
    turn.outdated ||= (own.switchedAt ?? -Infinity) > (house.grid?.time ?? 0);
    const override = house.overrides.get(plug);
    if (!override || now >= (override.until ?? Infinity)) continue;
    decisions.set(plug, { on: override.on, reason: { kind: "manual", on: override.on, until: override.until } });
  }

  const automatic = rules.filter(({ plug }) => memory.has(plug) && !decisions.has(plug));
  const draws = automatic.map((rule) => drawOf(rule, house, memory));
  for (const rule of rules) {
    const own = memory.get(rule.plug);
    if (!own) continue;
    // A load that is on by hand is part of the house for the other rules. Its own average stays ready for its release.
    const counted = decisions.has(rule.plug) ? [...draws, drawOf(rule, house, memory)] : draws;
    own.surplus = house.grid && updateSurplus(rule, own.surplus, house.grid, counted);
    const { day } = own;
    if (day?.rule !== rule || day.tariff !== house.tariff || now < day.from || now >= day.to) {
      own.day = ruleDay(rule, now, Zone.named(house.timeZone ?? "UTC"), house.tariff);
      own.topUpUntil = undefined;
      if (day && day.rule.watts !== rule.watts) own.lastMeteredW = undefined;
    }
    own.usage = usageOf(rule, own, house.plugs.get(rule.plug), now);
  }

  // A load that must run, for its minimum time or its guarantee, has first call on the surplus, whatever its priority.
  const forced = automatic.map((rule) => regardless(rule, house, memory.get(rule.plug)!, now));
  const reserved = automatic.map((rule, i) => {
    const own = memory.get(rule.plug)!;
    return (forced[i]?.on ?? (own.wanted && now < earliestChange(rule, own))) ? sizeW(rule, own) : 0;
  });
  for (const watts of reserved) turn.spentW += watts;
  automatic.forEach((rule, i) => {
    const own = memory.get(rule.plug)!;
    turn.spentW -= reserved[i]!;
    const decision = forced[i] ?? bySurplus(rule, house, own, turn, now);
    if (decision.on) turn.spentW += sizeW(rule, own);
    turn.displaced ||= decision.on === true && !own.wanted;
    decisions.set(rule.plug, decision);
  });

  for (const [plug, own] of memory) {
    const decision = decisions.get(plug) ?? withoutRule(own);
    decisions.set(plug, decision);
    if (decision.on !== undefined && decision.on !== (own.wanted ?? own.actual ?? false)) {
      own.wantedSince = own.switchedAt = now;
    }
    // A plug that is found on against orders is switched off now, so its rest starts now.
    if (decision.on === false && own.actual && !before.get(plug)?.actual) own.wantedSince = now;
    own.wanted = decision.on;
    own.byHand = decision.reason.kind === "manual";
    own.owedOff ||= decision.on;
  }
  return { decisions, memory };
}

function earliestChange(
  rule: Rule,
  { wanted, wantedSince = -Infinity, byHand, unmetAt = -Infinity }: PlugMemory,
): Instant {
  // A boost ends when the owner said it would.
  if (wanted) return byHand ? -Infinity : wantedSince + rule.minOnMs;
  // A condition must hold for as long as a rest, or a sensor that dithers at its limit would flick the relay.
  return Math.max(wantedSince, unmetAt) + rule.minOffMs;
}

/** The decision, where surplus has no say in it: safety and limits first, and then the guarantee. */
function regardless(rule: Rule, house: Situation, own: PlugMemory, now: Instant): Decision | undefined {
  const stop = unsafe(rule, house, own, now) ?? limited(rule, house, own, now, 0);
  const owed = rule.guarantee && left(rule.guarantee.amount, own.usage!);
  if (stop || !owed || owed.value <= 0) own.topUpUntil = undefined;
  if (stop) return { on: false, reason: stop };
  if (!owed || owed.value <= 0) return undefined;

  const run = plannedTopUp(rule, own, now);
  const resting = !own.wanted && now < earliestChange(rule, own);
  if (run && run.from <= now && !resting) own.topUpUntil = Math.max(own.topUpUntil ?? 0, run.to);
  return now < (own.topUpUntil ?? 0) ? { on: true, reason: { kind: "topping-up", owed, by: own.day!.to } } : undefined;
}

/** A heater takes less than its rating on a low voltage, so the plan goes by the lower of the two. */
function plannedTopUp(rule: Rule, own: PlugMemory, now: Instant): ReturnType<typeof nextTopUp> {
  const seenW = own.lastMeteredW ?? 0;
  return nextTopUp(own.day!, own.usage!, seenW > rule.watts / 2 ? Math.min(seenW, rule.watts) : rule.watts, now);
}

function bySurplus(rule: Rule, house: Situation, own: PlugMemory, turn: Turn, now: Instant): Decision {
  const surplus = own.surplus!;
  const spareW = surplus.spareW - turn.spentW;
  const until = earliestChange(rule, own);
  const battery = house.hasBattery ?? false;
  const topUp = rule.guarantee && plannedTopUp(rule, own, now);

  if (own.wanted) {
    const idle = sizeW(rule, own) < IDLE_SHARE * rule.watts;
    const keepW = idle ? IDLE_SHARE * rule.watts : neededW(rule, sizeW(rule, own), true, battery);
    if (spareW >= keepW) return { on: true, reason: { kind: idle ? "satisfied" : "surplus", spareW } };
    if (now < until) return { on: true, reason: { kind: "running-out", spareW, until } };
    if (!turn.displaced && !own.byHand && !hasPassed(rule, surplus, keepW + turn.spentW, -1)) {
      return { on: true, reason: { kind: "riding-out", spareW, neededW: keepW } };
    }
    // It carries on where a rest would make its top-up late, or leave too little for a run of its own.
    const owed = topUp && left(rule.guarantee!.amount, own.usage!);
    if (owed && (topUp.from < now + rule.minOffMs || runMs(owed, rule.watts) < rule.minOnMs)) {
      return { on: true, reason: { kind: "topping-up", owed, by: own.day!.to } };
    }
  }

  const startW = neededW(rule, sizeW(rule, own, false), false, battery);
  const off = (reason: Reason): Decision => ({ on: false, reason });
  if (own.wanted || spareW < startW) {
    const charging = (house.grid!.batteryW < -IDLE_SHARE * rule.watts) &&
      !((house.grid!.batteryPct ?? -1) >= (rule.batteryAbovePct ?? Infinity));
    const chargeW = charging ? -house.grid!.batteryW : undefined;
    return off({
      kind: "waiting",
      spareW,
      neededW: startW,
      ...chargeW && { chargeW },
      ...topUp && { until: topUp.from },
    });
  }
  if (now < until) return off({ kind: "resting", spareW, until });
  const measured = surplus.time - surplus.since >= rule.smoothingMs &&
    hasPassed(rule, surplus, startW + turn.spentW, 1);
  if (!measured || turn.outdated) return off({ kind: "measuring", spareW });
  // A run that a cap or a window would cut short of its minimum is not begun.
  const noRoom = limited(rule, house, own, now, rule.minOnMs);
  return noRoom ? off(noRoom) : { on: true, reason: { kind: "surplus", spareW } };
}

/** The hub switches off what it switched on, and then leaves the plug alone. */
function withoutRule({ owedOff }: PlugMemory): Decision {
  return owedOff ? { on: false, reason: { kind: "released" } } : { on: undefined, reason: { kind: "no-rule" } };
}
