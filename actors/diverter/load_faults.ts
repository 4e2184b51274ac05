import { BATTERY_IN_THE_WAY_ADVICE, LOCK_OUT_ADVICE, NOT_FOLLOWING_ADVICE } from "../../energy/diverter/faults.ts";
import type { Memory } from "../../energy/diverter/plug_memory.ts";
import type { Decision } from "../../energy/diverter/situation.ts";
import { doesNotFollow } from "../../energy/diverter/variable/evidence.ts";
import type { Instant } from "../../energy/time.ts";
import { batteryInTheWayOf, lockOutOf, notFollowingOf } from "../fault_names.ts";
import type { Fault } from "../runtime/log.ts";

/** What the diverter has found wrong with its loads, by the fault's name. `raised` are the faults that stand. */
export function loadFaults(
  found: { lockedOutAt: ReadonlyMap<string, Instant>; memory: Memory; decisions: ReadonlyMap<string, Decision> },
  raised: ReadonlyMap<string, Fault>,
  now: Instant,
): Record<string, Fault> {
  const faults: Record<string, Fault> = {};
  const raise = (who: string, fault: Omit<Fault, "since">): void => {
    faults[who] = { ...fault, since: raised.get(who)?.since ?? now };
  };
  for (const [plug, since] of found.lockedOutAt) {
    faults[lockOutOf(plug)] = { message: LOCK_OUT_ADVICE, since, release: "Release" };
  }
  for (const [plug, { progress: { dial } }] of found.memory) {
    if (dial && doesNotFollow(dial)) {
      raise(notFollowingOf(plug), { message: NOT_FOLLOWING_ADVICE, release: "Test again" });
    }
  }
  for (const [plug, { reason }] of found.decisions) {
    if (reason.kind === "battery-in-the-way") raise(batteryInTheWayOf(plug), { message: BATTERY_IN_THE_WAY_ADVICE });
  }
  return faults;
}
