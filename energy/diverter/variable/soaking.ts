// Sets each variable load to what the others leave, once it is settled which loads are on.
import type { Instant } from "../../time.ts";
import { sizeW } from "../draw.ts";
import { isVariable, type Load, type VariableLoad } from "../load.ts";
import type { Decision, Situation } from "../situation.ts";
import { drawAt } from "./dial.ts";
import { fittingSetW, fixedSetW, leastSetW, pacedSetW } from "./setting.ts";
import { newestW } from "./trail.ts";

/** A load that is to be on, and the share of the surplus that its priority gives it. */
export interface Running {
  load: Load;
  decision: Decision;
  claimW: number;
}

/** What a load that is on may claim, once the loads before it have taken `takenW`. */
export function claimOf(load: Load, decision: Decision, takenW: number, house: Situation, now: Instant): number {
  if (!isVariable(load)) return sizeW(load, now);
  return drawAt(load.rule, load.dial, fixedSetW(load, decision.reason) ?? fittingSetW(load, takenW, house));
}

/**
 * The setting of each variable load among those that run, which are in priority order. A load gets less than its
 * claim while a lower one has yet to give way, so that the house never imports for the two.
 */
export function soakUp(running: readonly Running[], house: Situation, now: Instant): Map<string, number> {
  const settings = new Map<string, number>();
  const above = { takenW: 0, claimedW: 0 };
  for (const [rank, { load, decision, claimW }] of running.entries()) {
    let takesW = claimW;
    if (isVariable(load)) {
      const belowW = running.slice(rank + 1).reduce((sum, lower) => sum + stillTakesW(lower), 0);
      // A quick load can use what a higher one has yet to take up. A slow one would then be in its way.
      const takenW = belowW + (isQuick(load) ? above.takenW : above.claimedW);
      const setW = fixedSetW(load, decision.reason) ??
        pacedSetW(load, fittingSetW(load, takenW, house), house.grid, now);
      settings.set(load.rule.plug, setW);
      takesW = drawAt(load.rule, load.dial, setW);
    }
    above.takenW += takesW;
    above.claimedW += Math.max(claimW, takesW);
  }
  return settings;
}

/** What a lower load will take in this cycle, however little is left for it. */
function stillTakesW({ load, decision, claimW }: Running): number {
  if (!isVariable(load) || fixedSetW(load, decision.reason) !== undefined) return claimW;
  const setW = isQuick(load) ? 0 : newestW(load.dial.settings);
  return drawAt(load.rule, load.dial, Math.max(setW, leastSetW(load)));
}

function isQuick({ rule }: VariableLoad): boolean {
  return rule.variable.levels.kind === "any";
}
