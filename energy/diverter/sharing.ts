// Shares the surplus among the loads, in priority order.
import type { Instant } from "../time.ts";
import { bySurplus, type Offer } from "./by_surplus.ts";
import { atMinimum } from "./car/charging.ts";
import { sizeW } from "./draw.ts";
import { heldOnUntil, isOrderedOn, type Load } from "./load.ts";
import type { Memory } from "./plug_memory.ts";
import { type Decision, off, type Situation } from "./situation.ts";
import { claimOf, type Running, soakUp } from "./variable/soaking.ts";

/** A load, and its decision if that was settled before the surplus is shared out. */
export interface Claim {
  load: Load;
  settled: Decision | undefined;
}

/**
 * Decides for each load in turn. It is offered what the loads above it leave, less what is reserved for those below.
 * The variable loads that are on are then set to soak up the rest.
 */
export function shareSurplus(
  claims: readonly Claim[],
  plugs: Memory,
  house: Situation,
  now: Instant,
): Map<string, Decision> {
  const readingPredatesSwitch = hasSwitchedSince(house.grid?.time, plugs);
  const decisions = new Map<string, Decision>();
  const running: Running[] = [];
  let grantedAboveW = 0;
  let higherLoadStarts = false;
  for (const [rank, { load, settled }] of claims.entries()) {
    const reservedBelowW = claims.slice(rank + 1).reduce((sum, claim) => sum + reservedW(claim, house, now), 0);
    const others = { takenW: grantedAboveW + reservedBelowW, higherLoadStarts, readingPredatesSwitch };
    const decision = settled ?? offerTo(load, others, house, now);
    decisions.set(load.rule.plug, decision);
    if (!decision.on) continue;
    const claimW = claimOf(load, decision, others.takenW, house, now);
    running.push({ load, decision, claimW });
    grantedAboveW += claimW;
    if (!isOrderedOn(load)) higherLoadStarts = true;
  }
  const settings = soakUp(running, house, now);
  for (const { load: { rule }, decision } of running) {
    if (rule.variable) decisions.set(rule.plug, { ...decision, setW: settings.get(rule.plug) });
  }
  return decisions;
}

/** A load that must run, for its guarantee or its minimum time, has first call on the surplus, whatever its priority. */
function reservedW({ load, settled }: Claim, house: Situation, now: Instant): number {
  if (settled) return settled.on ? claimOf(load, settled, 0, house, now) : 0;
  const keepsMinimum = load.rule.car?.keepsMinimum === true && isOrderedOn(load);
  return keepsMinimum || heldOnUntil(load, now) !== undefined ? sizeW(load, now) : 0;
}

function offerTo(
  load: Load,
  others: Pick<Offer, "takenW" | "higherLoadStarts" | "readingPredatesSwitch">,
  house: Situation,
  now: Instant,
): Decision {
  const { grid, hasBattery = false } = house;
  const { surplus } = load;
  // `unsafe` has already stopped a load with no reading. This says so again for the compiler.
  if (!grid || !surplus) return off({ kind: "no-fresh-reading", since: undefined });
  const offer = { grid, surplus, hasBattery, spareW: surplus.averageW - others.takenW, ...others };
  return atMinimum(load, offer.spareW, house) ?? bySurplus(load, offer, now);
}

function hasSwitchedSince(time: Instant | undefined, plugs: Memory): boolean {
  if (time === undefined) return false;
  return [...plugs.values()].some(({ switchedAt }) => switchedAt !== undefined && switchedAt > time);
}
