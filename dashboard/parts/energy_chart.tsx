import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { DAY, overlaid, type Range, rangeQuery } from "../calendar.ts";
import { energy, inWords } from "../format.ts";
import { useGet } from "../hooks.ts";
import type { Table } from "../types.ts";
import { Chart } from "./chart.tsx";
import type { Layer } from "./drawing.ts";
import type { Subject } from "./power_chart.tsx";

/** What came in stands above the line, and what was sent or stored hangs below it. */
const BARS: Readonly<Record<string, Omit<Layer, "values" | "kind">>> = {
  solar_wh: { label: "Solar", tone: "solar" },
  battery_discharge_wh: { label: "From battery", tone: "battery", pattern: "hollow" },
  grid_import_wh: { label: "Imported", tone: "grid" },
  grid_export_wh: { label: "Exported", tone: "export", sign: -1 },
  battery_charge_wh: { label: "To battery", tone: "battery", pattern: "hollow", sign: -1 },
};

const STEPS: [mostSeconds: number, step: string, name: string][] = [
  [3600, "1m", "minute"],
  [12 * 3600, "15m", "quarter hour"],
  [3 * DAY, "1h", "hour"],
  [100 * DAY, "1d", "day"],
  [Infinity, "1mo", "month"],
];

/** The house's energy over a range, as bars. */
export function EnergyChart(subject: Subject): JSX.Element {
  const { asked, before, refreshMs } = subject;
  const [, step] = STEPS.find(([most]) => asked.to - asked.from <= most)!;
  const path = (range: Range): string => `energy?${rangeQuery(range)}&step=${step}&money=false`;
  const [data, earlier] = [useGet<Table>(path(asked), refreshMs).data, useGet<Table>(before && path(before)).data];
  const layers = useMemo((): Layer[] => {
    const names = Object.keys(BARS).filter((name) => data?.series[name]?.some((it) => it));
    const bars = names.map((name): Layer => ({ ...BARS[name]!, kind: "bar", values: data!.series[name]! }));
    const values = names[0] && earlier?.step === data?.step &&
      overlaid(data!.time, earlier!, earlier!.series[names[0]]!, subject.timeZone);
    return values
      ? [...bars, { label: `${bars[0]!.label} before`, values, kind: "line", tone: "load", pattern: "dashed" }]
      : bars;
  }, [data, earlier]);
  const label = `Energy by ${STEPS.find(([, it]) => it === (data?.step ?? step))![2]}`;
  return (
    <Chart
      {...subject}
      label={label}
      time={data?.time ?? []}
      step={data?.step ?? step}
      layers={layers}
      show={(wh) => inWords(energy(wh && Math.abs(wh)))}
    />
  );
}
