// What solar and a battery saved: the bill that the same use would have run up without them, less the real one.
import { rounded } from "../energy/fields.ts";
import type { Span } from "../energy/time.ts";
import { type Figures, totalsReader } from "./energy.ts";
import type { Reader } from "./history.ts";

/** Why a range has no saving. */
export type NoSavingReason = "no-tariff" | "no-source" | "use-unknown" | "price-unknown";

/** `saving` = `cost_without` - `cost` + `export_income`. Null is unknown. */
export interface Saving {
  saving: number | null;
  cost_without: number | null;
  cost: number | null;
  export_income: number | null;
  currency: string | null;
  reason: NoSavingReason | null;
}

/** An inverter loses less than this. More shows that the load is known for only a part of the range. */
const MOST_LOST = { wh: 500, share: 0.2 };

/** History must be up to date over the range. */
export async function savingOver(reader: Reader, range: Span): Promise<Saving> {
  const { currency, read, costOfLoad } = totalsReader(reader, range);
  const [totals] = await read([range], true);
  if (!totals) throw new Error("A range gave no totals.");
  const { cost, export_income: income, load_wh: loadWh } = totals;
  const real = { cost, export_income: income, currency };
  const none = (reason: NoSavingReason): Saving => ({ saving: null, cost_without: null, ...real, reason });

  if (cost === null && !reader.config.tariff) return none("no-tariff");
  if (totals.solar_wh === null && !totals.battery_charge_wh && !totals.battery_discharge_wh) return none("no-source");
  const isGridKnown = totals.grid_import_wh !== null && totals.grid_export_wh !== null;
  if (loadWh === null || !isGridKnown || isLoadPartial(totals)) return none("use-unknown");
  if (cost === null || income === null) return none("price-unknown");
  const loadCost = await costOfLoad(loadWh);
  if (loadCost === null) return none("price-unknown");

  const costWithout = rounded(loadCost + (totals.standing_charge ?? 0), 4);
  return { saving: rounded(costWithout - cost + income, 4), cost_without: costWithout, ...real, reason: null };
}

function isLoadPartial(totals: Figures): boolean {
  const cameWh = (totals.solar_wh ?? 0) + (totals.grid_import_wh ?? 0) + (totals.battery_discharge_wh ?? 0);
  return Math.abs(totals.unbalanced_wh ?? 0) > Math.max(MOST_LOST.wh, MOST_LOST.share * cameWh);
}
