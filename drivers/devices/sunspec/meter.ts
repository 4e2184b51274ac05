import type { Values } from "../../driver.ts";
import { brandOf } from "./brands/brand_of.ts";
import type { Chain, Model } from "./chain.ts";
import { hasAny, meterLayouts, type MeterPoint, type Points, readPoints } from "./models.ts";
import type { Reads } from "./reads.ts";

/** What the owner says of the meter, since SunSpec does not. */
export interface Placement {
  meter: "grid" | "load" | "off";
  reversed: boolean;
}

/** Whether a chain has a meter that may be the grid's. */
export function hasMeter(chain: Chain): boolean {
  return hasAny(candidatesIn(chain), meterLayouts(brandOf(chain.identity).acc32));
}

/** Reads the meter in a chain, with import as positive. */
export function* readMeter(chain: Chain): Reads<Points<MeterPoint> | undefined> {
  const { acc32, meterSign } = brandOf(chain.identity);
  const meter = yield* readPoints(candidatesIn(chain), meterLayouts(acc32));
  // An inverter may list a meter that is not there, with zeros for its values.
  if (!meter || Object.values(meter).every((value) => value === 0)) return undefined;
  return { ...meter, powerW: signed(meter.powerW, meterSign) };
}

/** The fields of a meter, by where it is and which way it faces. */
export function meterValues(points: Points<MeterPoint> | undefined, { meter, reversed }: Placement): Values {
  if (!points || meter === "off") return {};
  const powerW = signed(points.powerW, reversed ? -1 : 1);
  const importedWh = reversed ? points.exportedWh : points.importedWh;
  const exportedWh = reversed ? points.importedWh : points.exportedWh;
  if (meter === "grid") {
    return { grid_w: powerW, grid_import_total_wh: importedWh, grid_export_total_wh: exportedWh, grid_hz: points.hz };
  }
  // A house gives no power, so such a meter faces the wrong way, and its counters do too.
  return powerW === undefined || powerW < 0 ? {} : { load_w: powerW, load_total_wh: importedWh };
}

function candidatesIn({ identity, models }: Chain): Model[] {
  return models.filter(({ owner }) => brandOf(identity).mayBeGrid(owner));
}

/** Adding zero turns -0 into 0. */
function signed(powerW: number | undefined, sign: 1 | -1): number | undefined {
  return powerW === undefined ? undefined : powerW * sign + 0;
}
