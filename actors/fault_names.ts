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
