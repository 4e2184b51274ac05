// What a decision is given, and what it gives back.
import type { Tariff } from "../planner/tariff.ts";
import type { Instant } from "../time.ts";
import type { Reason } from "./reasons.ts";

/** A reading of the grid that sees exports as well as imports. */
export interface GridReading {
  time: Instant;
  /** Positive while the house imports. */
  gridW: number;
  /** Positive while the house battery discharges; 0 without one. */
  batteryW: number;
  batteryPct?: number | undefined;
  solarW?: number | undefined;
}

/** A plug as it last answered. */
export interface RelayReport {
  on: boolean;
  /** Unknown where the plug has no meter. */
  powerW: number | undefined;
  time: Instant;
}

/** The owner's own choice for a plug. Without `until` it stands until released. */
export interface Override {
  on: boolean;
  until?: Instant;
  /** When it was given. */
  since?: Instant;
}

/** Everything that a decision looks at. */
export interface Situation {
  /** The newest two-way grid reading, however old. */
  grid: GridReading | undefined;
  /** The device that measures the grid, if it sees only imports. */
  importOnly: string | undefined;
  /** The house has a battery, even if that is silent now. */
  hasBattery?: boolean;
  /** The battery that is the reason for an old grid reading. */
  silentBattery?: string | undefined;
  offGrid?: boolean;
  forcedDischarge?: boolean;
  /** The fresh values that conditions ask about. */
  values?: ReadonlyMap<string, number | undefined>;
  /** Every plug. One that is not answering has no state. */
  plugs: ReadonlyMap<string, RelayReport | undefined>;
  overrides: ReadonlyMap<string, Override>;
  timeZone?: string;
  tariff?: Tariff | undefined;
}

/** What one plug should do. `on` is undefined where the hub leaves the plug alone. */
export interface Decision {
  on: boolean | undefined;
  reason: Reason;
}

/** The decision that a plug is to be on. */
export function on(reason: Reason): Decision {
  return { on: true, reason };
}

/** The decision that a plug is to be off. */
export function off(reason: Reason): Decision {
  return { on: false, reason };
}
