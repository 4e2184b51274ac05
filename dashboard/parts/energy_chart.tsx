import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Energy, Table } from "../../routes/schemas/history.ts";
import { DAY, overlaid, type Range, rangeQuery } from "../calendar.ts";
import { energy, inWords } from "../format.ts";
import { useGet } from "../hooks.ts";
import type { Value } from "../types.ts";
import { Chart } from "./chart.tsx";
import type { Layer } from "./drawing.ts";
import type { Subject } from "./power_chart.tsx";

/** What came in stands above the line, and what was sent or stored hangs below it. */
export const BARS = {
  solar_wh: { label: "Solar", tone: "solar" },
  battery_discharge_wh: { label: "From battery", tone: "battery" },
  grid_import_wh: { label: "Imported", tone: "grid" },
  grid_export_wh: { label: "Exported", tone: "export", sign: -1 },
  battery_charge_wh: { label: "To battery", tone: "battery", pattern: "hollow", sign: -1 },
} satisfies Partial<Record<keyof Energy, Omit<Layer, "values" | "kind">>>;

interface Step {
  step: string;
  name: string;
  /** The longest range that is drawn by this step. */
  mostSeconds: number;
}

const MONTHLY: Step = { step: "1mo", name: "month", mostSeconds: Infinity };

const STEPS: readonly Step[] = [
  { step: "1m", name: "minute", mostSeconds: 3600 },
  { step: "15m", name: "quarter hour", mostSeconds: 12 * 3600 },
  { step: "1h", name: "hour", mostSeconds: 3 * DAY },
  { step: "1d", name: "day", mostSeconds: 100 * DAY },
  MONTHLY,
];

/** The step that gives a range a readable number of bars. */
export function barStepOf({ from, to }: Range): Step {
  return STEPS.find((it) => to - from <= it.mostSeconds) ?? MONTHLY;
}

/** A bar's size, whichever way it points. */
export function showEnergy(wh: Value | undefined, isExact?: boolean): string {
  return inWords(energy(wh && Math.abs(wh), isExact));
}

/** A bar for each energy that flowed, and a line for the first of them in the earlier period. */
function layersOf(table: Table, earlier: Table | undefined, timeZone: string): Layer[] {
  const flowed = Object.entries(BARS).filter(([name]) => table.series[name]?.some((it) => it));
  const bars = flowed.map(([name, bar]): Layer => ({ ...bar, kind: "bar", values: table.series[name] ?? [] }));
  const [first] = flowed;
  if (!first || earlier?.step !== table.step) return bars;
  const [name, { label }] = first;
  const values = overlaid(table.time, earlier, earlier.series[name] ?? [], timeZone);
  return [...bars, { label: `${label} before`, values, kind: "line", tone: "load", pattern: "dashed" }];
}

/** The house's energy over a range, as bars. */
export function EnergyChart(subject: Subject): JSX.Element {
  const { asked, before, refreshMs } = subject;
  const { step } = barStepOf(asked);
  const path = (range: Range): string => `energy?${rangeQuery(range)}&step=${step}&money=false`;
  const { data } = useGet<Table>(path(asked), refreshMs);
  const earlier = useGet<Table>(before && path(before)).data;
  const layers = useMemo(() => data ? layersOf(data, earlier, subject.timeZone) : [], [data, earlier]);
  const shown = STEPS.find((it) => it.step === (data?.step ?? step)) ?? MONTHLY;
  return (
    <Chart
      {...subject}
      label={`Energy by ${shown.name}`}
      time={data?.time ?? []}
      step={data?.step ?? step}
      layers={layers}
      show={showEnergy}
    />
  );
}
