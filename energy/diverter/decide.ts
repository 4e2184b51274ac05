// Why each plug is on or off. Start here; docs/diverter.md says the same in an owner's words.
import type { Instant } from "../time.ts";
import { atLowPrice } from "./by_price.ts";
import { noCar, withBatteryInTheWay } from "./car/charging.ts";
import { fedByBattery, isKeptFromGrid } from "./car/house_battery.ts";
import { overLimit } from "./limits.ts";
import { isVariable, type Load } from "./load.ts";
import { byHand } from "./overrides.ts";
import { type Memory, NEW_PLUG, observe, type PlugMemory, withDecision } from "./plug_memory.ts";
import { evidenceFor, loadsOf, observeRuled } from "./ruled.ts";
import type { Rule } from "./rules.ts";
import { checkingMeter, lockedOut, notFollowing, unsafe, watchBatteryExport } from "./safety.ts";
import { type Claim, shareSurplus } from "./sharing.ts";
import { type Decision, off, type Situation } from "./situation.ts";
import { toppingUp, topUpEnd } from "./top_up.ts";
import { withSetting } from "./variable/evidence.ts";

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
 * 3. `noCar` or `unsafe`: off, because the house, its meter or the plug is in a state that forbids diverting.
 * 4. `fedByBattery` or `notFollowing`: off, for a reason that only a car or a variable heater has.
 * 5. `overLimit`: off, because of its condition, its daily cap or its window.
 * 6. `toppingUp`: on, to meet its guarantee.
 * 7. `atLowPrice`: on, because import costs less than its `below_price`.
 * 8. `checkingMeter`: off or on for a moment, because the meter is in doubt.
 * 9. `bySurplus`: on or off, by what the loads above it have left of the surplus. See `shareSurplus`.
 *
 * A plug with no rule has only the first two, and then `withoutRule`. A car that the house battery would feed is not
 * switched on by 2, 6 or 7.
 */
export function decide(rules: readonly Rule[], house: Situation, before: Memory, now: Instant): Outcome {
  const plugs = new Map<string, PlugMemory>();
  const overruled = new Map<string, Decision>();
  for (const [name, report] of house.plugs) {
    const rule = rules.find(({ plug }) => plug === name);
    const plug = observeRuled(rule, observe(before.get(name) ?? NEW_PLUG, report, now), before, house, now);
    plugs.set(name, plug);
    const decision = lockedOut(name, house) ?? byOwner(name, rule, plug, house, now);
    if (decision) overruled.set(name, decision);
  }

  const loads = loadsOf(rules, plugs, overruled, house, now);
  const claims = loads.filter(({ rule }) => !overruled.has(rule.plug))
    .map((load): Claim => ({ load, settled: beforeSharing(load, house, now) }));
  const decisions = new Map([...overruled, ...shareSurplus(claims, plugs, house, now)]);

  for (const load of loads) {
    const { plug: name } = load.rule;
    const decision = decisions.get(name);
    const claim = claims.find((it) => it.load === load);
    if (decision && load.rule.car) decisions.set(name, withBatteryInTheWay(load, decision, house, now));
    plugs.set(name, withProgress(withDial(load, decision?.setW ?? 0, plugs, house, now), claim, house, now));
  }
  const memory = new Map<string, PlugMemory>();
  for (const [name, plug] of plugs) {
    const decision = decisions.get(name) ?? withoutRule(plug);
    decisions.set(name, decision);
    memory.set(name, withDecision(plug, before.get(name)?.seenOn, decision, now));
  }
  return { decisions, memory };
}

/** A variable load that is on by hand gets its full power. */
function byOwner(
  name: string,
  rule: Rule | undefined,
  plug: PlugMemory,
  house: Situation,
  now: Instant,
): Decision | undefined {
  const decision = byHand(house.overrides.get(name), now);
  if (!decision?.on || !rule?.variable) return decision;
  const hasCar = house.plugs.get(name)?.car?.isConnected !== false;
  return hasCar && !isKeptFromGrid(rule, plug, house) ? { ...decision, setW: rule.watts } : undefined;
}

function beforeSharing(load: Load, house: Situation, now: Instant): Decision | undefined {
  const mustStop = noCar(load, house) ?? unsafe(load, house, now) ?? fedByBattery(load, now) ??
    notFollowing(load, now) ??
    overLimit(load, house, now);
  if (mustStop) return mustStop;
  if (isKeptFromGrid(load.rule, load.plug, house)) return checkingMeter(load, house);
  return toppingUp(load, now) ?? atLowPrice(load, now) ?? checkingMeter(load, house);
}

/** The hub switches off what it switched on, and then leaves the plug alone. */
function withoutRule({ owedOff }: PlugMemory): Decision {
  return owedOff ? off({ kind: "released" }) : { on: undefined, reason: { kind: "no-rule" } };
}

/** Notes a variable load's new setting. */
function withDial(load: Load, setW: number, plugs: Memory, house: Situation, now: Instant): Load {
  if (!isVariable(load)) return load;
  return { ...load, dial: withSetting(load.rule, load.dial, setW, evidenceFor(load.rule.plug, plugs, house), now) };
}

/** Notes how a load's rule has gone. A load that is overruled has no claim, and its timers stand still. */
function withProgress(load: Load, claim: Claim | undefined, house: Situation, now: Instant): PlugMemory {
  const { plug, day, usage, surplus, dial } = load;
  if (!claim) return { ...plug, progress: { ...plug.progress, day, usage, surplus, dial } };
  const progress = {
    day,
    usage,
    surplus,
    dial,
    feeding: plug.progress.feeding,
    topUpUntil: claim.settled?.on === false ? undefined : topUpEnd(load, now),
    conditionUnmetAt: claim.settled?.reason.kind === "condition" ? now : plug.progress.conditionUnmetAt,
    batteryExportingSince: watchBatteryExport(load, house, now),
  };
  return { ...plug, progress };
}
