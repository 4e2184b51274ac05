import type { Values } from "../driver.ts";
import { times } from "../loose_json.ts";

/** A current clamp or a meter. Power is positive in the direction of its arrow. */
export interface Clamp {
  powerW: number | undefined;
  forwardWh: number | undefined;
  returnedWh: number | undefined;
}

/** What a clamp is on, and which way round. */
export interface Fitting {
  measures?: "grid" | "solar" | "load" | undefined;
  reversed?: boolean | undefined;
}

/** The stored fields of one clamp. */
export function clampFields({ powerW, forwardWh, returnedWh }: Clamp, { measures, reversed }: Fitting): Values {
  const watts = times(powerW, reversed ? -1 : 1);
  const [importWh, exportWh] = reversed ? [returnedWh, forwardWh] : [forwardWh, returnedWh];
  if (measures && measures !== "grid") return { [`${measures}_w`]: watts, [`${measures}_total_wh`]: importWh };
  return { grid_w: watts, grid_import_total_wh: importWh, grid_export_total_wh: exportWh };
}
