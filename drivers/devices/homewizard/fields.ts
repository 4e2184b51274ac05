import type { Values } from "../../driver.ts";
import { times } from "../../loose_json.ts";
import { withoutStandby } from "../../wire/standby.ts";
import type { Measurement, Model } from "./replies.ts";

/** What a meter is on, and which way round. */
export interface Fitting {
  measures: "grid" | "solar" | "load";
  reversed: boolean;
}

/** The stored fields of a meter. */
export function fieldsOf(measurement: Measurement, model: Model, fitting: Fitting): Values {
  const { watts, forwardWh, backwardWh } = flowOf(measurement, fitting);
  if (fitting.measures === "solar") return { solar_w: withoutStandby(watts), solar_total_wh: forwardWh };
  if (fitting.measures === "load") return { load_w: watts, load_total_wh: forwardWh };
  // It may count each phase apart, where the utility's meter nets them. Under these names they stay out of the balance.
  const counters = model === "three-phase kWh meter" ? "phases" : "grid";
  return { grid_w: watts, [`${counters}_import_total_wh`]: forwardWh, [`${counters}_export_total_wh`]: backwardWh };
}

/** Whether a meter on solar or on a load shows power going the wrong way now, and for most of its life. */
export function isBackwards(measurement: Measurement, fitting: Fitting): boolean {
  const { watts, forwardWh = 0, backwardWh = 0 } = flowOf(measurement, fitting);
  const flowsBackwards = (withoutStandby(watts) ?? 0) < 0;
  return fitting.measures !== "grid" && flowsBackwards && backwardWh > forwardWh;
}

function flowOf(
  { powerW, importWh, exportWh }: Measurement,
  { measures, reversed }: Fitting,
): Record<"watts" | "forwardWh" | "backwardWh", number | undefined> {
  // Fitted as the maker says, a meter counts production as export.
  const countsExport = measures === "solar" ? !reversed : reversed;
  if (countsExport) return { watts: times(powerW, -1), forwardWh: exportWh, backwardWh: importWh };
  return { watts: powerW, forwardWh: importWh, backwardWh: exportWh };
}
