// What a decision is given, and what it gives back.
import type { PriceSlot } from "../planner/slots.ts";
import type { Tariff } from "../planner/tariff.ts";
import type { Instant } from "../time.ts";
import type { MeterFault } from "./faults.ts";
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
  /** The time of the oldest part of `solarW`. */
  solarTime?: Instant | undefined;
  /** A recorded row has no meter behind it. */
  meter?: MeterSigns | undefined;
}

/** What shows whether the meter behind a reading is alive. */
export interface MeterSigns {
  /** The device, or the devices that are added up, joined by ` + `. */
  name: string;
  /** When its power, volts or counters last changed. Undefined if none has since the hub started. */
  changedAt: Instant | undefined;
  /** It also gives volts, a counter or the like. */
  givesMoreThanPower: boolean;
  counterHasMoved: boolean;
  voltsHaveMoved: boolean;
}

/** What the loads on surplus must do while the meter is being checked: all go off, or some run for a moment. */
export type MeterCheck = { kind: "pause" } | { kind: "retry"; plugs: readonly string[] };

/** What the checks on the meter have found. See meter/watch.ts. */
export interface MeterFindings {
  meterFault?: MeterFault | undefined;
  meterCheck?: MeterCheck | undefined;
  /** Whether each load with no meter of its own is drawing power, where that can be told. */
  heating?: ReadonlyMap<string, boolean>;
}

/** A plug as it last answered. */
export interface RelayReport {
  on: boolean;
  /** Unknown where the plug has no meter. */
  powerW: number | undefined;
  time: Instant;
  /** A heater is on a run of its own, such as one against legionella. */
  isBoosting?: boolean | undefined;
  /** What a charger says of its car. */
  car?: { isConnected: boolean; phases: number | undefined; totalWh?: number | undefined } | undefined;
}

/** The owner's own choice for a plug. Without `until` it stands until released. */
export interface Override {
  on: boolean;
  until?: Instant;
  /** When it was given. */
  since?: Instant;
}

/** Where the rules take their prices from. */
export interface Pricing {
  timeZone?: string;
  tariff?: Tariff | undefined;
  /** The stored prices, for a tariff with a source. They count in its place. */
  prices?: readonly PriceSlot[] | undefined;
}

/** Everything that a decision looks at. */
export interface Situation extends MeterFindings, Pricing {
  /** The newest two-way grid reading, however old. */
  grid: GridReading | undefined;
  /** The device that measures the grid, if it sees only imports. */
  importOnly: string | undefined;
  /** The house has a battery, even if that is silent now. */
  hasBattery?: boolean;
  /** What it gives now, whether or not the grid is being read. */
  batteryW?: number | undefined;
  /** The battery that is the reason for an old grid reading. */
  silentBattery?: string | undefined;
  /** An inverter that has reported before is not reporting now. */
  solarSilent?: boolean;
  offGrid?: boolean;
  forcedDischarge?: boolean;
  /** The fresh values that conditions ask about. */
  values?: ReadonlyMap<string, number | undefined>;
  /** Every plug. One that is not answering has no state. */
  plugs: ReadonlyMap<string, RelayReport | undefined>;
  overrides: ReadonlyMap<string, Override>;
  /** The plugs that keep tripping, and wait for the owner. */
  lockedOut?: ReadonlySet<string>;
}

/** What one plug should do. `on` is undefined where the hub leaves the plug alone. */
export interface Decision {
  on: boolean | undefined;
  reason: Reason;
  /** What a variable load that is on is set to. */
  setW?: number | undefined;
}

/** The decision that a plug is to be on. */
export function on(reason: Reason): Decision {
  return { on: true, reason };
}

/** The decision that a plug is to be off. */
export function off(reason: Reason): Decision {
  return { on: false, reason };
}
