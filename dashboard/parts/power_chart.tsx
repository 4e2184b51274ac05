import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Table } from "../../routes/schemas/history.ts";
import { overlaid, type Range, rangeQuery } from "../calendar.ts";
import { fieldTitle } from "../field_names.ts";
import { inWords, measure, power, title } from "../format.ts";
import { useGet } from "../hooks.ts";
import { Trouble } from "./basics.tsx";
import { Chart } from "./chart.tsx";
import type { Layer } from "./drawing.ts";

const POWERS: Readonly<Record<string, Omit<Layer, "values">>> = {
  "house.solar_w": { label: "Solar", kind: "area", tone: "solar" },
  "house.load_w": { label: "House", kind: "line", tone: "load" },
  "house.grid_w": { label: "Grid", kind: "line", tone: "grid", pattern: "dashed" },
  "house.battery_w": { label: "Battery", kind: "line", tone: "battery", pattern: "dotted" },
};

const LEVEL = "house.battery_pct";
const DIVERTED = "house.diverted_wh";

/** Over longer steps than these, a mean charge level hides each day's rise and fall. */
const LEVEL_STEPS = ["1m", "15m"];

/** What a chart is of. `asked` is the range to fetch, which trails `range` while a finger moves it. */
export interface Subject {
  range: Range;
  asked: Range;
  /** The period to compare with. */
  before?: Range | undefined;
  timeZone: string;
  refreshMs: number;
  onRange?(range: Range): void;
}

/** The columns that a power chart reads: one field, or else the house's powers and when each plug was on. */
export function columnsFor(plugs: readonly string[], field?: string): string[] {
  return field ? [field] : [...Object.keys(POWERS), ...plugs.map((it) => `${it}.on`)];
}

function layersOf({ series, step }: Table, field: string | undefined): Layer[] {
  if (field) {
    return [{
      label: fieldTitle(field),
      values: series[field] ?? [],
      kind: /(?<!_total)_wh$/.test(field) ? "bar" : "line",
      tone: "load",
    }];
  }
  const used = (name: string): boolean => series[name]?.some((it) => it) ?? false;
  const powers = Object.entries(POWERS).filter(([name]) =>
    used(name) && (name !== "house.load_w" || used("house.solar_w") || !used("house.grid_w"))
  );
  const level: Layer = {
    label: "Charge level",
    values: series[LEVEL] ?? [],
    kind: "line",
    tone: "battery",
    isLevel: true,
  };
  return [
    ...powers.map(([name, look]): Layer => ({
      ...look,
      values: series[name] ?? [],
      ...powers.length === 1 && { kind: "area", pattern: undefined },
      ...name === "house.load_w" && used(DIVERTED) && { label: "House + diverted" },
    })),
    ...used(LEVEL) && LEVEL_STEPS.includes(step) ? [level] : [],
    ...Object.keys(series).filter((name) => name.endsWith(".on") && used(name)).sort().map((name): Layer => (
      {
        label: title(name.slice(0, -3)),
        values: series[name] ?? [],
        kind: "lane",
        tone: "diverted",
      }
    )),
  ];
}

/** The house's power over a range with the plugs' on-times under it, or any one field. */
export function PowerChart(
  { label, plugs, field, ...subject }: Subject & {
    label: string;
    plugs: readonly string[];
    field?: string | undefined;
  },
): JSX.Element {
  const columns = field ? [field] : [...columnsFor(plugs), LEVEL, DIVERTED];
  const path = (range: Range): string => `readings?${rangeQuery(range)}&fields=${columns}`;
  const { data, error } = useGet<Table>(path(subject.asked), subject.refreshMs);
  const earlier = useGet<Table>(subject.before && data && `${path(subject.before)}&step=${data.step}`).data;
  const layers = useMemo(() => {
    if (!data) return [];
    if (earlier?.step !== data.step) return layersOf(data, field);
    const compared = layersOf(earlier, field).slice(0, 1).map((layer): Layer => ({
      label: `${layer.label} before`,
      values: overlaid(data.time, earlier, layer.values, subject.timeZone),
      kind: "line",
      tone: "quiet",
      pattern: "dashed",
    }));
    return [...layersOf(data, field), ...compared];
  }, [data, earlier]);
  const show = (value: number | null | undefined, isExact?: boolean): string =>
    inWords(field ? measure(field, value, isExact) : power(value, isExact));
  return (
    <>
      <Chart {...subject} label={label} time={data?.time ?? []} step={data?.step ?? "1m"} layers={layers} show={show} />
      <Trouble text={data ? undefined : error} />
    </>
  );
}
