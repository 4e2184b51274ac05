// How fast the car charges. A plan starts early enough for a slow car, until it has seen this one.
import type { PlugMemory } from "../plug_memory.ts";
import type { Rule } from "../rules.ts";
import type { RelayReport } from "../situation.ts";
import type { Dial } from "../variable/dial.ts";

/** The slowest cars that are common take 16 A on one phase. */
const SLOW_CAR_W = 3680;

/** A car takes a while to wake, and slows down as it fills. */
const SHARE_COUNTED_ON = 0.95;

/** A smaller rise is mains voltage drifting. */
const CLEARLY_FASTER = 1.1;

/** The power that a plan counts on. */
export function paceW(rule: Rule, dial: Dial | undefined): number {
  return SHARE_COUNTED_ON * Math.min(dial?.fullW ?? SLOW_CAR_W, rule.watts);
}

/** Takes a load's new dial. The next car may be another, and one that proves faster has its top-up planned afresh. */
export function withPace(rule: Rule, plug: PlugMemory, observed: Dial, report: RelayReport | undefined): PlugMemory {
  const { progress } = plug;
  const dial = report?.car?.isConnected === false ? { ...observed, fullW: undefined } : observed;
  const isFaster = rule.car !== undefined && paceW(rule, dial) > CLEARLY_FASTER * paceW(rule, progress.dial);
  return { ...plug, progress: { ...progress, dial, topUpUntil: isFaster ? undefined : progress.topUpUntil } };
}
