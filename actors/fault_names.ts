// The names of the faults that one actor raises and others look for.
import type { MeterFault } from "../energy/diverter/faults.ts";

/** The house's figures do not add up. */
export const IMBALANCE = "house (balance)";

/** A plug keeps tripping. */
export function lockOutOf(plug: string): string {
  return `${plug} (lock-out)`;
}

/** A plug says off while power flows. */
export function relayOf(plug: string): string {
  return `${plug} (relay)`;
}

/** The grid meter cannot be believed. */
export function meterFaultOf(meter: string, kind: MeterFault["kind"]): string {
  return `${meter} (${kind})`;
}

/** A variable heater takes far more than it is set to. */
export function notFollowingOf(plug: string): string {
  return `${plug} (power)`;
}

/** A car cannot charge as asked without the house battery feeding it. */
export function batteryInTheWayOf(plug: string): string {
  return `${plug} (house battery)`;
}

/** A car had less than its plan asked for by the deadline. */
export function missedPlanOf(plug: string): string {
  return `${plug} (plan)`;
}
