// What the plan's and the forecast's charts draw.
import type { ForecastReport, PlanReport } from "../../routes/schemas/plan.ts";
import type { Layer } from "../parts/drawing.ts";
import { MODE_LOOKS } from "./modes.ts";

type Slots = PlanReport["slots"];

function isKnown({ values }: Layer): boolean {
  return values.some((it) => it !== null);
}

/** The prices that are known. An estimate is a layer of its own, so that it is never taken for a published price. */
export function priceLayers(slots: Slots): Layer[] {
  const steps = { kind: "line", isStepped: true } as const;
  const layers: Layer[] = [
    { ...steps, label: "Import", tone: "grid", values: slots.map((it) => it.is_estimate ? null : it.import) },
    {
      ...steps,
      label: "Import, estimated",
      tone: "grid",
      pattern: "dashed",
      values: slots.map((it) => it.is_estimate ? it.import : null),
    },
    { ...steps, label: "Export", tone: "export", values: slots.map((it) => it.is_export_estimate ? null : it.export) },
    {
      ...steps,
      label: "Export, estimated",
      tone: "export",
      pattern: "dashed",
      values: slots.map((it) => it.is_export_estimate ? it.export : null),
    },
  ];
  return layers.filter(isKnown);
}

/** The solar and the use that the plan expects. */
export function powerLayers(slots: Slots): Layer[] {
  const layers: Layer[] = [
    { label: "Solar", kind: "area", tone: "solar", values: slots.map((it) => it.solar_w) },
    { label: "Use", kind: "line", tone: "load", values: slots.map((it) => it.load_w) },
  ];
  if (slots.some((it) => it.planned_w > 0)) {
    layers.push({
      label: "Top-ups and boosts",
      kind: "bar",
      tone: "diverted",
      values: slots.map((it) => it.planned_w),
    });
  }
  return layers.filter(isKnown);
}

/** The expected charge, and a lane for each mode that the plan uses. */
export function batteryLayers(slots: Slots): Layer[] {
  const lanes = Object.entries(MODE_LOOKS).map(([mode, look]): Layer => (
    { ...look, kind: "lane", values: slots.map((it) => it.mode === mode ? 1 : 0) }
  ));
  return [
    {
      label: "Expected charge",
      kind: "area",
      tone: "battery",
      isStepped: false,
      values: slots.map((it) => it.charge_pct),
    },
    ...lanes.filter(({ values }) => values.includes(1)),
  ];
}

/** What happened is solid, and what was forecast is dashed. */
export function forecastLayers(forecast: ForecastReport): Layer[] {
  const layers: Layer[] = [
    { label: "Solar", kind: "area", tone: "solar", values: forecast.measured_solar_w },
    { label: "Solar forecast", kind: "line", tone: "solar", pattern: "dashed", values: forecast.solar_w },
    { label: "Use", kind: "line", tone: "load", values: forecast.measured_load_w },
    { label: "Use forecast", kind: "line", tone: "load", pattern: "dashed", values: forecast.load_w },
  ];
  return layers.filter(isKnown);
}
