// Why each plug is on or off. Start here; docs/diverter.md says the same in an owner's words.
import type { Instant } from "../time.ts";
import { atLowPrice } from "./by_price.ts";
import { drawOf } from "./draw.ts";
import { overLimit } from "./limits.ts";
import { type Load, loadOf } from "./load.ts";
import { byHand } from "./overrides.ts";
import { type Memory, NEW_PLUG, observe, type PlugMemory, withDecision } from "./plug_memory.ts";
import type { Rule } from "./rules.ts";
import { checkingMeter, lockedOut, unsafe, watchBatteryExport } from "./safety.ts";
import { type Claim, shareSurplus } from "./sharing.ts";
import { type Decision, off, type Situation } from "./situation.ts";
import { toppingUp, topUpEnd } from "./top_up.ts";

/** What each plug should do, and what to hand to the next call. */
export interface Outcome {
  decisions: Map<string, Decision>;
  memory: Memory;
}

/**
 * Chooses what each plug should do now. The first of these that applies to a plug decides:
 *
 * 1. `lockedOut`: off, because it keeps tripping.
 * 2. `byHand`: the owner has switched it on or off.
 * 3. `unsafe`: off, because the house, its meter or the plug is in a state that forbids diverting.
 * 4. `overLimit`: off, because of its condition, its daily cap or its window.
 * 5. `toppingUp`: on, to meet its guarantee.
 * 6. `atLowPrice`: on, because import costs less than its `below_price`.
 * 7. `checkingMeter`: off or on for a moment, because the meter is in doubt.
 * 8. `bySurplus`: on or off, by what the loads above it have left of the surplus. See `shareSurplus`.
 *
 * A plug with no rule has only the first two, and then `withoutRule`.
 */
export function decide(rules: readonly Rule[], house: Situation, before: Memory, now: Instant): Outcome {
  const plugs = new Map<string, PlugMemory>();
  const overruled = new Map<string, Decision>();
  for (const [name, report] of house.plugs) {
    plugs.set(name, observe(before.get(name) ?? NEW_PLUG, report, now));
    const decision = lockedOut(name, house) ?? byHand(house.overrides.get(name), now);
    if (decision) overruled.set(name, decision);
  }

  const loads = loadsOf(rules, plugs, overruled, house, now);
  const claims = loads.filter(({ rule }) => !overruled.has(rule.plug)).map((load): Claim => ({
    load,
    settled: unsafe(load, house, now) ?? overLimit(load, house, now) ?? toppingUp(load, now) ??
      atLowPrice(load, now) ?? checkingMeter(load, house),
  }));
  const decisions = new Map([...overruled, ...shareSurplus(claims, plugs, house, now)]);

  for (const load of loads) {
    const claim = claims.find((it) => it.load === load);
    plugs.set(load.rule.plug, withProgress(load, claim, house, now));
  }
  const memory = new Map<string, PlugMemory>();
  for (const [name, plug] of plugs) {
    const decision = decisions.get(name) ?? withoutRule(plug);
    decisions.set(name, decision);
    memory.set(name, withDecision(plug, before.get(name)?.seenOn, decision, now));
  }
  return { decisions, memory };
}

/** The hub switches off what it switched on, and then leaves the plug alone. */
function withoutRule({ owedOff }: PlugMemory): Decision {
  return owedOff ? off({ kind: "released" }) : { on: undefined, reason: { kind: "no-rule" } };
}

/** The plugs that have a rule, in priority order. */
function loadsOf(
  rules: readonly Rule[],
  plugs: Memory,
  overruled: ReadonlyMap<string, Decision>,
  house: Situation,
  now: Instant,
): Load[] {
  const ruled = [];
  for (const rule of rules) {
    const plug = plugs.get(rule.plug);
    if (plug) ruled.push({ rule, plug, draw: drawOf(rule, plug, house, now), isOverruled: overruled.has(rule.plug) });
  }
  const automaticDraws = ruled.filter(({ isOverruled }) => !isOverruled).map(({ draw }) => draw);
  // A load that is on by hand is part of the house for the other rules. Its own average stays ready for its release.
  return ruled.map(({ rule, plug, draw, isOverruled }) =>
    loadOf(rule, plug, house, isOverruled ? [...automaticDraws, draw] : automaticDraws, now)
  );
}

/** Notes how a load's rule has gone. A load that is overruled has no claim, and its timers stand still. */
function withProgress(load: Load, claim: Claim | undefined, house: Situation, now: Instant): PlugMemory {
  const { plug, day, usage, surplus } = load;
  if (!claim) return { ...plug, progress: { ...plug.progress, day, usage, surplus } };
  const progress = {
    day,
    usage,
    surplus,
    topUpUntil: claim.settled?.on === false ? undefined : topUpEnd(load, now),
    conditionUnmetAt: claim.settled?.reason.kind === "condition" ? now : plug.progress.conditionUnmetAt,
    batteryExportingSince: watchBatteryExport(load, house, now),
  };
  return { ...plug, progress };
}
