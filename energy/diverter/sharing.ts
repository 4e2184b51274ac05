// Shares the surplus among the loads, in priority order.
import type { Instant } from "../time.ts";
import { bySurplus, type Offer } from "./by_surplus.ts";
import { sizeW } from "./draw.ts";
import { heldOnUntil, isOrderedOn, type Load } from "./load.ts";
import type { Memory } from "./plug_memory.ts";
import { type Decision, off, type Situation } from "./situation.ts";

/** A load, and its decision if that was settled before the surplus is shared out. */
export interface Claim {
  load: Load;
  settled: Decision | undefined;
}

/** Decides for each load in turn. It is offered what the loads above it leave, less what is reserved for those below. */
export function shareSurplus(
  claims: readonly Claim[],
  plugs: Memory,
  house: Situation,
  now: Instant,
): Map<string, Decision> {
  const readingPredatesSwitch = hasSwitchedSince(house.grid?.time, plugs);
  const decisions = new Map<string, Decision>();
  let grantedAboveW = 0;
  let higherLoadStarts = false;
  for (const [rank, { load, settled }] of claims.entries()) {
    const reservedBelowW = claims.slice(rank + 1).reduce((sum, claim) => sum + reservedW(claim, now), 0);
    const others = { takenW: grantedAboveW + reservedBelowW, higherLoadStarts, readingPredatesSwitch };
    const decision = settled ?? offerTo(load, others, house, now);
    decisions.set(load.rule.plug, decision);
    if (!decision.on) continue;
    grantedAboveW += sizeW(load, now);
    if (!isOrderedOn(load)) higherLoadStarts = true;
  }
  return decisions;
}

/** A load that must run, for its guarantee or its minimum time, has first call on the surplus, whatever its priority. */
function reservedW({ load, settled }: Claim, now: Instant): number {
  const mustRun = settled ? settled.on : heldOnUntil(load, now) !== undefined;
  return mustRun ? sizeW(load, now) : 0;
}

function offerTo(
  load: Load,
  others: Pick<Offer, "takenW" | "higherLoadStarts" | "readingPredatesSwitch">,
  { grid, hasBattery = false }: Situation,
  now: Instant,
): Decision {
  const { surplus } = load;
  // `unsafe` has already stopped a load with no reading. This says so again for the compiler.
  if (!grid || !surplus) return off({ kind: "no-fresh-reading", since: undefined });
  return bySurplus(load, { grid, surplus, hasBattery, spareW: surplus.averageW - others.takenW, ...others }, now);
}

function hasSwitchedSince(time: Instant | undefined, plugs: Memory): boolean {
  if (time === undefined) return false;
  return [...plugs.values()].some(({ switchedAt }) => switchedAt !== undefined && switchedAt > time);
}
