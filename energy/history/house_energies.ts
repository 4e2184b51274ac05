// The house's energies over one stretch of time, taken together.
import { tidy } from "../fields.ts";

/** Null is unknown. */
export interface HouseEnergies {
  solar_wh: number | null;
  grid_import_wh: number | null;
  grid_export_wh: number | null;
  load_wh: number | null;
  battery_charge_wh: number | null;
  battery_discharge_wh: number | null;
  diverted_wh: number | null;
}

/**
 * With solar and no export figure, load is known only for the minutes that import, and their sum would mislead.
 * Coarse counters can also take a short bucket a little below zero, which `unbalancedWh` then shows.
 */
export function withSoundLoad(energies: HouseEnergies): HouseEnergies {
  const { load_wh: loadWh, grid_import_wh: importedWh, grid_export_wh: exportedWh, solar_wh: solarWh } = energies;
  const isPartial = importedWh !== null && exportedWh === null && (solarWh ?? 0) > 0;
  return { ...energies, load_wh: loadWh === null || isPartial ? null : Math.max(loadWh, 0) };
}

/** What came into the house and neither left it nor is in its load. It is 0 where every source was heard all through. */
export function unbalancedWh(energies: HouseEnergies): number | null {
  if (energies.load_wh === null) return null;
  const cameWh = (energies.solar_wh ?? 0) + (energies.grid_import_wh ?? 0) + (energies.battery_discharge_wh ?? 0);
  const leftWh = (energies.grid_export_wh ?? 0) + (energies.battery_charge_wh ?? 0);
  // Each minute is rounded to a millionth, and those add up.
  return Math.round((cameWh - leftWh - energies.load_wh) * 10) / 10 + 0;
}

/** A counter's step, or five minutes of a slow logger. A larger fall is a correction, and is shown. */
const MOST_HELD_WH = 500;

const OUTFLOWS = ["grid_export_wh", "battery_charge_wh"] as const;

/**
 * Totals so far whose load has not fallen since they were `shown`. It would when the counter of an outflow ticks before
 * that of its source. So the outflow waits for its source, and the figures still add up.
 */
export function withLoadHeld<Totals extends HouseEnergies>(totals: Totals, shown: HouseEnergies): Totals {
  let fallWh = (shown.load_wh ?? 0) - (totals.load_wh ?? Infinity);
  if (fallWh <= 0 || fallWh > MOST_HELD_WH) return totals;

  const held = { ...totals, load_wh: shown.load_wh };
  for (const field of OUTFLOWS) {
    const wh = totals[field];
    const waitingWh = Math.min(fallWh, Math.max((wh ?? 0) - (shown[field] ?? 0), 0));
    if (wh !== null) Object.assign(held, { [field]: tidy(wh - waitingWh) });
    fallWh -= waitingWh;
  }
  return fallWh < 1e-3 ? held : totals;
}
