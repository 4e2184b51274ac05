// The API's replies, as far as the dashboard uses them. /api/openapi.json has the whole of each.

export type Value = number | null;

export interface Live {
  time: string;
  simulated: boolean;
  house: Record<"solar_w" | "grid_w" | "battery_w" | "battery_pct" | "load_w", Value>;
  devices: Record<string, { status: Status; updated: string | null; fields: Record<string, Value> }>;
}

export type Status = "ok" | "waiting" | "stale" | "asleep" | "error";

export interface Plug {
  name: string;
  mode: "auto" | "on" | "off";
  until: string | null;
  on: boolean | null;
  power_w: Value;
  reason: string;
  reason_kind: string;
  timer_s: Value;
  fault: string | null;
}

export interface Table {
  step: string;
  time: number[];
  series: Record<string, Value[]>;
}

export type EnergyName =
  | "solar_wh"
  | "grid_import_wh"
  | "grid_export_wh"
  | "load_wh"
  | "battery_charge_wh"
  | "battery_discharge_wh"
  | "diverted_wh";

export type Energy = Record<EnergyName | "cost" | "export_income" | "diversion_saving", Value> & {
  currency: string | null;
};

export interface Column {
  name: string;
  first: string | null;
  last: string | null;
}

export interface Tile {
  field: string;
  label?: string;
}

export interface Settings {
  timezone: string;
  tiles: Tile[];
}

export interface Health {
  faults: { who: string; message: string; since: string }[];
  devices: Record<
    string,
    { driver: string; counts: Record<string, number>; last_fault: { message: string; ended: string } | null }
  >;
  outputs: Record<string, { driver: string; fault: string | null }>;
}

export interface FormKey {
  key: string;
  kind: "text" | "secret" | "choice" | "yaml";
  choices?: string[];
  required: boolean;
  default: string | null;
  help: string;
}

export interface Forms {
  drivers: { name: string; summary: string; keys: FormKey[] }[];
  rule: FormKey[];
}

export interface DeviceKeys {
  name: string;
  driver: string;
  keys: Record<string, string>;
  hidden: string[];
}

export type Rule = Record<string, string | number | string[]>;

export interface Replay {
  days: number;
  currency: string | null;
  plugs: { plug: string; solar_wh: number; grid_wh: number; switches_per_day: number; cost: Value; saving: Value }[];
}

export interface Decision {
  time: string;
  plug: string;
  on: boolean;
  reason: string;
}

export interface Imported {
  rows: number;
  from: string | null;
  to: string | null;
  problems: { line: Value; cause: string }[];
  problem_count: number;
  notes: string[];
}
