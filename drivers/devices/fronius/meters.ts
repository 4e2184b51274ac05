// The pages of single devices: the Smart Meters, which have the grid's counters, and the batteries.
import { z } from "zod";
import type { Values } from "../../driver.ts";
import { measured, times } from "../../loose_json.ts";
import { byId } from "./replies.ts";

/** Each value's usual key, then its key on a GEN24 with firmware of 2021. */
const KEYS = {
  location: ["Meter_Location_Current", "SMARTMETER_VALUE_LOCATION_U16"],
  visible: ["Visible", "COMPONENTS_MODE_VISIBLE_U16"],
  powerW: ["PowerReal_P_Sum", "SMARTMETER_POWERACTIVE_MEAN_SUM_F64"],
  consumedWh: ["EnergyReal_WAC_Sum_Consumed", "SMARTMETER_ENERGYACTIVE_CONSUMED_SUM_F64"],
  producedWh: ["EnergyReal_WAC_Sum_Produced", "SMARTMETER_ENERGYACTIVE_PRODUCED_SUM_F64"],
} as const;

/** Any other location is a generator or a sub-circuit. */
const LOCATIONS = { grid: 0, load: 1 };

const Meter = z.record(z.string(), measured);
type Meter = z.output<typeof Meter>;

/** `Scope=System` gives a list, and `Scope=Device` one meter. */
const Meters = z.union([byId(Meter), Meter.transform((it) => [it])]);

const Batteries = byId(z.object({ Controller: z.object({ StateOfCharge_Relative: measured }) }));

/** What the meter at the grid connection says, or else the one in the load path. */
export function readMeters(data: unknown): Values | undefined {
  // The values of a meter that is not visible are out of date.
  const meters = Meters.safeParse(data).data?.filter((meter) => valueOf(meter, "visible") !== 0);
  const grid = meters?.find((meter) => valueOf(meter, "location") === LOCATIONS.grid);
  if (grid) {
    return {
      grid_w: valueOf(grid, "powerW"),
      grid_import_total_wh: valueOf(grid, "consumedWh"),
      grid_export_total_wh: valueOf(grid, "producedWh"),
    };
  }
  const load = meters?.find((meter) => valueOf(meter, "location") === LOCATIONS.load);
  return load && { load_w: times(valueOf(load, "powerW"), -1) };
}

/** The first battery's charge, from a saved `GetStorageRealtimeData.cgi`. The power flow has it too. */
export function readStorage(data: unknown): Values | undefined {
  const [battery] = Batteries.safeParse(data).data ?? [];
  return battery && { battery_pct: battery.Controller.StateOfCharge_Relative };
}

function valueOf(meter: Meter, name: keyof typeof KEYS): number | undefined {
  const [usual, early] = KEYS[name];
  return meter[usual] ?? meter[early];
}
