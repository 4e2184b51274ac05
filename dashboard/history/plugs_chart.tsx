import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Table } from "../../routes/schemas/history.ts";
import { rangeQuery } from "../calendar.ts";
import { energy, inWords, title } from "../format.ts";
import { useGet } from "../hooks.ts";
import { Trouble } from "../parts/basics.tsx";
import { Chart } from "../parts/chart.tsx";
import type { Layer } from "../parts/drawing.ts";
import { barStepOf, showEnergy } from "../parts/energy_chart.tsx";
import type { Subject } from "../parts/power_chart.tsx";

/** Colours that the house's own flows do not have. After these, they come round again as outlines. */
const TONES = ["diverted", "plug-2", "plug-3", "plug-4"];

function layersOf({ series }: Table, plugs: readonly string[]): Layer[] {
  return plugs.flatMap((plug, index): Layer[] => {
    const values = series[`${plug}.energy_wh`] ?? [];
    const known = values.filter((it) => it !== null);
    if (known.length === 0) return [];
    return [{
      label: title(plug),
      values,
      kind: "bar",
      tone: TONES[index % TONES.length] ?? "diverted",
      pattern: index < TONES.length ? undefined : "hollow",
      summary: inWords(energy(known.reduce((sum, wh) => sum + wh))),
    }];
  });
}

/** Each plug's energy over a range, as bars, with its total in the key. */
export function PlugsChart(
  { metered, unmetered, ...subject }: Subject & { metered: string[]; unmetered: string[] },
): JSX.Element {
  const { step, name } = barStepOf(subject.asked);
  const fields = metered.map((plug) => `${plug}.energy_wh`).join();
  const path = `readings?${rangeQuery(subject.asked)}&step=${step}&fields=${fields}`;
  const { data, error } = useGet<Table>(path, subject.refreshMs);
  const layers = useMemo(() => data ? layersOf(data, metered) : [], [data]);
  return (
    <section class="card curve">
      <Chart
        {...subject}
        label={`Each plug by ${name}`}
        time={data?.time ?? []}
        step={data?.step ?? step}
        layers={layers}
        show={showEnergy}
      />
      {unmetered.length > 0 && (
        <p class="note">Not shown, for want of a power reading: {unmetered.map(title).join(", ")}.</p>
      )}
      <Trouble text={error} />
    </section>
  );
}
