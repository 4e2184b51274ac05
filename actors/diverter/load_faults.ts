import { BATTERY_IN_THE_WAY_ADVICE, LOCK_OUT_ADVICE, NOT_FOLLOWING_ADVICE } from "../../energy/diverter/faults.ts";
import type { Memory } from "../../energy/diverter/plug_memory.ts";
import type { Decision } from "../../energy/diverter/situation.ts";
import { doesNotFollow } from "../../energy/diverter/variable/evidence.ts";
import type { Instant } from "../../energy/time.ts";
import { batteryInTheWayOf, lockOutOf, notFollowingOf } from "../fault_names.ts";
import type { Fault } from "../runtime/log.ts";

/** What the diverter has found wrong with its loads, by the fault's name. */
export function loadFaults(
  found: { lockedOutAt: ReadonlyMap<string, Instant>; memory: Memory; decisions: ReadonlyMap<string, Decision> },
  now: Instant,
): Record<string, Fault> {
  const faults: Record<string, Fault> = {};
  for (const [plug, since] of found.lockedOutAt) {
    faults[lockOutOf(plug)] = { message: LOCK_OUT_ADVICE, since, release: "Release" };
  }
  for (const [plug, { progress: { dial } }] of found.memory) {
    if (dial && doesNotFollow(dial)) {
      faults[notFollowingOf(plug)] = { message: NOT_FOLLOWING_ADVICE, since: now, release: "Test again" };
    }
  }
  for (const [plug, { reason }] of found.decisions) {
    if (reason.kind === "battery-in-the-way") {
      faults[batteryInTheWayOf(plug)] = { message: BATTERY_IN_THE_WAY_ADVICE, since: now };
    }
  }
  return faults;
}
