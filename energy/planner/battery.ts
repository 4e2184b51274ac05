// A home battery, and what it can be told.

/**
 * Within a mode, the battery follows the house. `normal` takes the surplus and covers the shortfall. `hold` gives
 * nothing, and `no_charge` takes nothing. `charge` takes a power, or the surplus if that is more. `export` gives a
 * power, or the shortfall if that is more.
 */
export const MODES = ["normal", "hold", "no_charge", "charge", "export"] as const;

/** One of those. */
export type Mode = (typeof MODES)[number];

/** A mode with its power, which is positive for `charge` and `export`, and 0 for the others. */
export interface BatteryOrder {
  mode: Mode;
  watts: number;
}

/** The battery left to itself. */
export const NORMAL: BatteryOrder = { mode: "normal", watts: 0 };

/** What an inverter can be told. */
export interface Abilities {
  modes: readonly Mode[];
  /** A `frozen` hold takes no surplus either, so it suits only the night. */
  hold: "takes surplus" | "frozen";
}

/** A battery that can do everything. */
export const ALL_ABILITIES: Abilities = { modes: MODES, hold: "takes surplus" };

/** A battery's size and costs. */
export interface Battery {
  /** From 0% to 100%. */
  capacityWh: number;
  /** On the AC side, each way. */
  maxPowerW: number;
  /** The share that is kept, each way. */
  efficiency: number;
  /** The cost of each kWh discharged. */
  wear: number;
  /** The share of the capacity that is never used. */
  reserve: number;
  mayExport: boolean;
}
