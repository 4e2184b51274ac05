import { FLOWS } from "./flows.ts";

/** The three things that feed a house, and that `house:` in the config can choose devices for. */
export const PARTS = ["grid", "solar", "battery"] as const;

export type Part = typeof PARTS[number];

/** The fields that show a device to be a source of each part. */
export const PART_FIELDS: Readonly<Record<Part, readonly string[]>> = {
  grid: ["grid_w", "grid_import_w", "grid_import_wh", "grid_export_wh", "grid_import_total_wh", "grid_export_total_wh"],
  solar: ["solar_w", "solar_wh", "solar_total_wh"],
  battery: [FLOWS.batteryCharge, FLOWS.batteryDischarge].flatMap((it) => [it.power, it.energy, it.counter]),
};

/** What the config says about how devices make up the house. */
export interface HousePlan {
  /** The configured devices that give live readings, in the config's order. */
  devices: readonly string[];
  /** Devices whose solar figure is a meter on an inverter's output, which the inverter may report too. */
  solarMeters: readonly string[];
  /** Plugs that a rule switches. */
  diverted: readonly string[];
  /** The owner's choice. Several devices in one list add up. */
  chosen: Readonly<Partial<Record<Part, readonly string[]>>>;
}

/** The devices that are known to measure each part. If one is silent, the house's load cannot be worked out. */
export type Expected = Readonly<Record<Part, readonly string[]>>;
