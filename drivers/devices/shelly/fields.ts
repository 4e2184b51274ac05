import type { Values } from "../../driver.ts";
import { times } from "../../loose_json.ts";
import { type Clamp, clampFields, type Fitting } from "../../wire/clamp.ts";
import type { Relay, Status } from "./replies.ts";

/** The stored fields of a plug. */
export function relayFields({ on, powerW, energyWh }: Relay): Values {
  return { on: Number(on), power_w: powerW, energy_total_wh: energyWh };
}

/** The stored fields of a PM. It is seldom on the grid, so without `measures` it has no place in the house's balance. */
export function powerMeterFields(meter: Clamp, fitting: Fitting): Values {
  if (fitting.measures) return clampFields(meter, fitting);
  const { load_w, load_total_wh } = clampFields(meter, { ...fitting, measures: "load" });
  return { power_w: load_w, energy_total_wh: load_total_wh };
}

/** The stored fields of three phases together. */
export function phaseFields(allPhases: Clamp, clamps: Status["clamps"], fitting: Fitting): Values {
  const { grid_import_total_wh, grid_export_total_wh, ...rest } = clampFields(allPhases, fitting);
  const sign = fitting.reversed ? -1 : 1;
  const phases = [...clamps].map(([index, { powerW }]) => [`l${index + 1}_w`, times(powerW, sign)]);
  return {
    ...rest,
    ...Object.fromEntries(phases),
    // These count each phase apart, where the utility's meter nets them. Under these names they stay out of the balance.
    phases_import_total_wh: grid_import_total_wh,
    phases_export_total_wh: grid_export_total_wh,
  };
}
