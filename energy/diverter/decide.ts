// Why each plug is on or off. Start here; docs/diverter.md says the same in an owner's words.
import type { Instant } from "../time.ts";
import { bySurplus } from "./by_surplus.ts";
import { drawOf, sizeW } from "./draw.ts";
import { overLimit } from "./limits.ts";
import { heldUntil, isRunning, type Load, loadOf } from "./load.ts";
import { byHand } from "./overrides.ts";
import { type Memory, NEW_PLUG, observe, type PlugMemory, withDecision } from "./plug_memory.ts";
import type { Rule } from "./rules.ts";
import { unsafe, watchBatteryExport } from "./safety.ts";
import { type Decision, off, type Situation } from "./situation.ts";
import { toppingUp, topUpEnd } from "./top_up.ts";

/** What each plug should do, and what to hand to the next call. */
export interface Outcome {
  decisions: Map<string, Decision>;
  memory: Memory;
}

/** A load, and its decision if that was settled before the surplus is shared out. */
interface Claim {
  load: Load;
  settled: Decision | undefined;
}

/**
 * Chooses what each plug should do now. The first of these that applies to a plug decides:
 *
 * 1. `byHand`: the owner has switched it on or off.
 * 2. `unsafe`: off, because the house or the plug is in a state that forbids diverting.
 * 3. `overLimit`: off, because of its condition, its daily cap or its window.
 * 4. `toppingUp`: on, to meet its guarantee.
 * 5. `bySurplus`: on or off, by what is left of the surplus.
 *
 * A plug with no rule has only the first, and then `withoutRule`.
 */
export function decide(rules: readonly Rule[], house: Situation, before: Memory, now: Instant): Outcome {
  const plugs = new Map<string, PlugMemory>();
  const decisions = new Map<string, Decision>();
  for (const [name, report] of house.plugs) {
    plugs.set(name, observe(before.get(name) ?? NEW_PLUG, report, now));
    const ownersChoice = byHand(house.overrides.get(name), now);
    if (ownersChoice) decisions.set(name, ownersChoice);
  }

  const loads = loadsOf(rules, plugs, decisions, house, now);
  const claims = loads.filter(({ rule }) => !decisions.has(rule.plug)).map((load): Claim => ({
    load,
    settled: unsafe(load, house, now) ?? overLimit(load, house, now) ?? toppingUp(load, now),
  }));
  for (const [name, decision] of shareSurplus(claims, plugs, house, now)) decisions.set(name, decision);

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
  ownersChoices: ReadonlyMap<string, Decision>,
  house: Situation,
  now: Instant,
): Load[] {
  const ruled = [];
  for (const rule of rules) {
    const plug = plugs.get(rule.plug);
    if (plug) ruled.push({ rule, plug, draw: drawOf(rule, plug, house, now), isByHand: ownersChoices.has(rule.plug) });
  }
  const automaticDraws = ruled.filter(({ isByHand }) => !isByHand).map(({ draw }) => draw);
  // A load that is on by hand is part of the house for the other rules. Its own average stays ready for its release.
  return ruled.map(({ rule, plug, draw, isByHand }) =>
    loadOf(rule, plug, house, isByHand ? [...automaticDraws, draw] : automaticDraws, now)
  );
}

/** Offers the surplus to each load in priority order. One that is on takes its size from those below it. */
function shareSurplus(claims: readonly Claim[], plugs: Memory, house: Situation, now: Instant): Map<string, Decision> {
  const { grid, hasBattery = false } = house;
  const readingPredatesSwitch = [...plugs.values()].some(({ switchedAt }) =>
    grid !== undefined && switchedAt !== undefined && switchedAt > grid.time
  );
  let takenW = claims.reduce((sum, claim) => sum + reservedW(claim, now), 0);
  let higherLoadStarts = false;

  function offerTo(load: Load): Decision {
    const { surplus } = load;
    if (!grid || !surplus) return off({ kind: "no-fresh-reading", since: undefined });
    const spareW = surplus.averageW - takenW;
    return bySurplus(load, { grid, surplus, takenW, spareW, hasBattery, higherLoadStarts, readingPredatesSwitch }, now);
  }

  const decisions = new Map<string, Decision>();
  for (const claim of claims) {
    const { load, settled } = claim;
    // What was kept for this load is its own to use.
    takenW -= reservedW(claim, now);
    const decision = settled ?? offerTo(load);
    if (decision.on) takenW += sizeW(load, now);
    if (decision.on && !isRunning(load)) higherLoadStarts = true;
    decisions.set(load.rule.plug, decision);
  }
  return decisions;
}

/** A load that must run, for its guarantee or its minimum time, has first call on the surplus, whatever its priority. */
function reservedW({ load, settled }: Claim, now: Instant): number {
  const mustRun = settled ? settled.on : isRunning(load) && heldUntil(load, now) !== undefined;
  return mustRun ? sizeW(load, now) : 0;
}

/** Notes how a load's rule has gone. A load under the owner's hand has no claim, and its timers stand still. */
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
