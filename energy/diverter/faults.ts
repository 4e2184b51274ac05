// The faults that stop loads until they end or the owner releases them. They are stored as JSON.
import { type Instant, MINUTE } from "../time.ts";

/**
 * A grid meter that cannot be believed. A frozen one is stuck at `gridW`, and with `isWholeReply` so are its volts and
 * counters.
 */
export type MeterFault =
  | { kind: "reversed"; meter: string; since: Instant }
  | { kind: "frozen"; meter: string; since: Instant; gridW: number; isWholeReply: boolean };

/** A plug that goes off by itself this often within this time is locked out. */
const TRIPS_TO_LOCK_OUT = 3;
const TRIPS_WITHIN_MS = 30 * MINUTE;

/** A plug's recent trips, with one more. */
export function withTrip(trips: readonly Instant[], now: Instant): Instant[] {
  return [...trips.filter((time) => Math.abs(now - time) <= TRIPS_WITHIN_MS), now];
}

/** Whether those are too many for a press of its button. */
export function mustLockOut(trips: readonly Instant[]): boolean {
  return trips.length >= TRIPS_TO_LOCK_OUT;
}

/** The likely cause and the cure of a lock-out, to follow the plug's name. */
export const LOCK_OUT_ADVICE =
  "does not stay on, so it is locked out. It is most likely too hot or overloaded, unless its button, its own lock " +
  "or another controller keeps it off. Check the plug, its socket and its load, then release it by setting it to Auto.";

/** The likely cause and the cure for a variable heater that overdraws, to follow its name. */
export const NOT_FOLLOWING_ADVICE =
  "does not follow: it takes far more than it is set to, so it is kept off. Most likely its control wire is loose, " +
  "its controller is bypassed, or its rule's watts are far too low. Put that right, then choose Test again.";

/** The cure for a car that the house battery would feed, to follow its name. */
export const BATTERY_IN_THE_WAY_ADVICE =
  "is not charging as you asked, because the house battery would feed it. Allow that on its card, " +
  "have the inverter hold its charge at these times, or let the hub command the battery.";

/** The likely cause and the cure of a meter's fault, to follow the meter's name. */
export function meterAdvice(fault: MeterFault): string {
  if (fault.kind === "reversed") {
    return "shows less use when a load starts and more when it stops, so its clamp is most likely on backwards. " +
      "Automatic loads stay off. Turn the clamp round, or reverse it in the device's settings, then choose Test again.";
  }
  return `has frozen: it keeps giving ${Math.round(fault.gridW)} W, which cannot still be true. ` +
    "Automatic loads stay off until it moves. Restart the meter, or whatever passes its readings on.";
}
