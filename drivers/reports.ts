// The hub's state as the API and the outputs tell it. Times are ISO 8601, and null is stale or unknown.
import type { Part } from "../energy/history/house_plan.ts";
import type { BatteryOrder } from "../energy/planner/battery.ts";

/** `waiting` has sent nothing since the start; `error` is a device that the hub fails to read. */
export type DeviceStatus = "ok" | "waiting" | "stale" | "asleep" | "error";

/** The house's live fields. */
export const HOUSE_POWERS = ["solar_w", "grid_w", "battery_w", "battery_pct", "load_w"] as const;

/** The house's energies. */
export const HOUSE_ENERGIES = [
  "solar_wh",
  "grid_import_wh",
  "grid_export_wh",
  "load_wh",
  "battery_charge_wh",
  "battery_discharge_wh",
  "diverted_wh",
] as const;

/** The house and its devices now. */
export interface LiveReport {
  time: string;
  simulated: boolean;
  house: Record<typeof HOUSE_POWERS[number], number | null>;
  sources: Record<Part, string[]>;
  devices: Record<string, { status: DeviceStatus; updated: string | null; fields: Record<string, number | null> }>;
}

/** One plug now. */
export interface PlugReport {
  name: string;
  mode: "auto" | "on" | "off";
  until: string | null;
  on: boolean | null;
  wanted: boolean | null;
  power_w: number | null;
  reason: string;
  reason_kind: string;
  timer_s: number | null;
  fault: string | null;
}

/** One plug now, with what only some have. */
export interface LoadReport extends PlugReport {
  level_w: number | null;
  most_w: number | null;
  without_hub: "stops" | "stays" | "falls-back" | null;
  fallback_a: number | null;
}

/** What the battery should do now. */
export interface OrderReport extends BatteryOrder {
  reason: string;
}
