// The house's power and energy, from its devices'. `sources.ts` chooses the devices, and `load.ts` finds the load.
import type { Fields } from "../fields.ts";
import { withFallbacks } from "./fallbacks.ts";
import { columnsOf, type Figure, sumOf } from "./figures.ts";
import { FLOWS } from "./flows.ts";
import type { Columns } from "./frame.ts";
import type { Expected, HousePlan } from "./house_plan.ts";
import { LOAD_SLACK_W, loadOf } from "./load.ts";
import { candidates, chooseSources, type Inputs, type Makeup, type SourceFields, type Sources } from "./sources.ts";

/** The house's figures at one moment, and the devices that they came from. */
export interface Balance {
  fields: Fields;
  sources: Sources;
}

/** How each field of the house follows from a snapshot whose values are all known. */
export interface Wiring {
  figures: Record<string, Figure>;
  sources: Sources;
}

/** `wirePower` or `wireEnergy`. */
export type Wire = (inputs: Inputs) => Wiring;

const LOAD_SLACK_OF_SOLAR = 0.05;

const POWER_FIELDS: SourceFields = {
  grid: ["grid_w", "grid_import_w"],
  twoWayGrid: ["grid_w"],
  solar: ["solar_w"],
  battery: ["battery_w"],
};

const ENERGY_FIELDS: SourceFields = {
  grid: ["grid_import_wh", "grid_export_wh"],
  twoWayGrid: ["grid_import_wh", "grid_export_wh"],
  solar: ["solar_wh"],
  battery: ["battery_discharge_wh", "battery_charge_wh"],
};

/** The house's power at one moment, from each device's fields. */
export function powerBalance(
  plan: HousePlan,
  devices: ReadonlyMap<string, Fields>,
  expected: Expected,
  leftOut?: Partial<Sources>,
): Balance {
  return balanceOf((inputs) => wirePower({ ...inputs, leftOut }), { plan, expected }, devices);
}

/** The house from one value of each field. */
export function balanceOf(wire: Wire, makeup: Makeup, devices: ReadonlyMap<string, Fields>): Balance {
  const snapshot = new Map<string, Columns>();
  for (const [device, fields] of devices) snapshot.set(device, asColumns(fields));
  const { figures, sources } = wire({ ...makeup, snapshot });

  const fields: Fields = {};
  for (const [field, figure] of Object.entries(figures)) {
    const value = figure(0);
    if (!Number.isNaN(value)) fields[field] = value;
  }
  return { fields, sources };
}

/** The house's power, from the devices' `_w` fields and charge levels. */
export function wirePower(given: Inputs): Wiring {
  const inputs = withFallbacks(given, POWER_FIELDS);
  const sources = chooseSources(inputs, POWER_FIELDS);
  const total = (devices: string[], field: string): Figure => sumOf(columnsOf(inputs.snapshot, devices, field));

  const solar = total(sources.solar, "solar_w");
  const battery = total(sources.battery, "battery_w");
  const grid = gridFlow(total(sources.grid, "grid_w"), total(sources.grid, "grid_import_w"), solar);
  const load = loadOf("load_w", inputs, { sources, grid, solar, battery });
  return {
    sources,
    figures: {
      solar_w: solar,
      grid_w: grid,
      battery_w: battery,
      battery_pct: meanChargeLevel(inputs),
      load_w: (index) => possibleLoadW(load(index), solar(index)),
    },
  };
}

/** The house's energy in a minute, from the devices' `_wh` fields. */
export function wireEnergy(given: Inputs): Wiring {
  const inputs = withFallbacks(given, ENERGY_FIELDS);
  const sources = chooseSources(inputs, ENERGY_FIELDS);
  const total = (devices: readonly string[], field: string): Figure =>
    sumOf(columnsOf(inputs.snapshot, devices, field));

  const imported = total(sources.grid, "grid_import_wh");
  const exported = total(sources.grid, "grid_export_wh");
  const solar = total(sources.solar, "solar_wh");
  const discharged = total(sources.battery, "battery_discharge_wh");
  const charged = total(sources.battery, "battery_charge_wh");
  const grid = gridFlow(difference(imported, exported), imported, solar);
  const battery = difference(discharged, charged);
  return {
    sources,
    figures: {
      grid_import_wh: imported,
      grid_export_wh: exported,
      solar_wh: solar,
      battery_discharge_wh: discharged,
      battery_charge_wh: charged,
      // Not held at zero: counters tick in coarse steps at different moments, and only their sum over time is right.
      load_wh: loadOf("load_wh", inputs, { sources, grid, solar, battery }),
      diverted_wh: total(inputs.plan.diverted, FLOWS.plug.energy),
    },
  };
}

/** Meters that are read moments apart can add up to a little less than nothing. Much less is not a load of 0, but unknown. */
function possibleLoadW(loadW: number, solarW: number): number {
  const slackW = Math.max(LOAD_SLACK_W, LOAD_SLACK_OF_SOLAR * (solarW || 0));
  return loadW < -slackW ? NaN : Math.max(loadW, 0);
}

/** An import-only meter gives the net flow while it counts, or with no sun. Otherwise any amount may be exported. */
function gridFlow(net: Figure, imported: Figure, solar: Figure): Figure {
  return (index) => {
    const netFlow = net(index);
    if (!Number.isNaN(netFlow)) return netFlow;
    const importedFlow = imported(index);
    const exportsNothing = importedFlow > 0 || solar(index) === 0;
    return exportsNothing ? importedFlow : NaN;
  };
}

function meanChargeLevel(inputs: Inputs): Figure {
  const levels = columnsOf(inputs.snapshot, candidates(inputs, "battery"), "battery_pct");
  const sum = sumOf(levels);
  return (index) => sum(index) / levels.length;
}

function difference(inwards: Figure, outwards: Figure): Figure {
  return (index) => inwards(index) - outwards(index);
}

function asColumns(fields: Fields): Columns {
  return new Map(Object.entries(fields).map(([field, value]) => [field, Float64Array.of(value)]));
}
