import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import type { Range } from "../calendar.ts";
import { inWords, measure } from "../format.ts";
import type { Value } from "../types.ts";
import { bucketAfterKey } from "./chart_keys.ts";
import { drawBars, drawLanes, drawLevelScale, drawLines, type Layer, toneOf } from "./drawing.ts";
import { followGestures } from "./gestures.ts";
import { bucketName, timeTicks } from "./time_axis.ts";

/** The time that is pointed at, and the way to change it. */
export type Cursor = [time: number | undefined, point: (time: number | undefined) => void];

interface ChartProps {
  label: string;
  range: Range;
  timeZone: string;
  /** The start of each bucket, and their step. */
  time: number[];
  step: string;
  /** The end of the last bucket, where the buckets differ in length. */
  end?: number;
  /** For a chart that stands on another, whose time axis it shares. */
  hidesTimes?: boolean;
  /** For charts that show their values for the same time, whichever of them is pointed at. */
  cursor?: Cursor;
  layers: Layer[];
  /** A gridline's value `isExact`, and must not be rounded. */
  show(value: Value | undefined, isExact?: boolean): string;
  /** Without it, the chart stays as it is. */
  onRange?(range: Range): void;
}

const STEP_SECONDS: Readonly<Record<string, number>> = {
  "1m": 60,
  "15m": 900,
  "30m": 1800,
  "1h": 3600,
  "1d": 86_400,
  "1mo": 2_629_800,
};

function endOf({ time, step, end }: ChartProps): number {
  return end ?? (time.at(-1) ?? 0) + STEP_SECONDS[step]!;
}

function extremes(layers: Layer[], count: number): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (let i = 0; i < count; i++) {
    const stack = [0, 0];
    for (const { kind, values, sign = 1, isLevel } of layers) {
      const value = values[i];
      if (kind === "lane" || isLevel || typeof value !== "number") continue;
      const reach = kind === "bar" ? stack[Number(sign < 0)]! += sign * value : value;
      [least, most] = [Math.min(least, reach), Math.max(most, reach)];
    }
  }
  if (least > most) return [0, 1000];
  // A lone temperature or voltage is not measured from zero.
  if (layers.some(({ kind }) => kind === "bar" || kind === "area")) {
    [least, most] = [Math.min(least, 0), Math.max(most, 0)];
  }
  const margin = (most - least || Math.abs(most) || 1) * 0.06;
  return [least === 0 ? 0 : least - margin, most + margin];
}

/** Layers over time. uPlot keeps the scales, the axes and the cursor; drawing.ts draws the buckets at their true widths. */
export function Chart(props: ChartProps): JSX.Element {
  const { label, range, timeZone, time, step, layers, show } = props;
  const [holder, plot, latest] = [useRef<HTMLDivElement>(null), useRef<uPlot>(null), useRef(props)];
  const ownCursor = useState<number>();
  const [pointedAt, setPointedAt] = props.cursor ?? ownCursor;
  const [off, setOff] = useState<string[]>([]);
  const shown = layers.filter((it) => !off.includes(it.label));
  latest.current = { ...props, layers: shown };
  const lanes = layers.filter(({ kind }) => kind === "lane").length;
  const hasLevel = layers.some(({ isLevel }) => isLevel);

  useLayoutEffect(() => {
    const element = holder.current!;
    const axis = { stroke: () => toneOf("quiet"), font: "13px system-ui, sans-serif", ticks: { show: false } };
    const grid = { stroke: () => toneOf("line"), width: 1 };
    const ticks = (u: uPlot): [number, string][] => timeTicks(latest.current.range, u.width / 75, timeZone);
    const draw = (u: uPlot): void => {
      const { time, layers } = latest.current;
      const edges = [...time, endOf(latest.current)];
      for (const drawKind of [drawBars, drawLines, drawLanes]) drawKind(u, edges, layers);
      drawLevelScale(u, layers);
    };
    const u = plot.current = new uPlot(
      {
        width: element.clientWidth,
        height: element.clientHeight,
        padding: [8, hasLevel ? 36 : 22, 0, 0],
        legend: { show: false },
        cursor: { y: false, drag: { x: false }, points: { show: false }, bind: { dblclick: () => null } },
        scales: {
          x: { time: false, range: () => [latest.current.range.from, latest.current.range.to] },
          y: { range: () => extremes(latest.current.layers, latest.current.time.length) },
        },
        series: [{}, { paths: () => null, points: { show: false } }],
        axes: [
          {
            ...axis,
            grid,
            size: (props.hidesTimes ? 10 : 30) + 12 * lanes,
            gap: 8 + 12 * lanes,
            splits: (u) => ticks(u).map(([at]) => at),
            values: (u) => ticks(u).map(([, text]) => props.hidesTimes ? "" : text),
          },
          {
            ...axis,
            grid,
            size: 76,
            space: 28,
            values: (_, splits) => splits.map((it) => latest.current.show(it, true)),
          },
        ],
        hooks: {
          draw: [draw],
          setCursor: [(u) => setPointedAt(u.cursor.left! >= 0 ? u.posToVal(u.cursor.left!, "x") : undefined)],
        },
      },
      [[0, 1], [0, 1]],
      element,
    );
    if (props.onRange) followGestures(u, () => latest.current.range, (it) => latest.current.onRange!(it));
    const resizes = new ResizeObserver(() => u.setSize({ width: element.clientWidth, height: element.clientHeight }));
    resizes.observe(element);
    const scheme = matchMedia("(prefers-color-scheme: dark)");
    scheme.onchange = () => u.redraw(false, true);
    return () => (scheme.onchange = null, resizes.disconnect(), u.destroy());
  }, [timeZone, lanes, hasLevel]);

  useEffect(() => plot.current!.setData([[range.from, range.to], [0, 1]]), [range.from, range.to, layers, off]);

  const index = pointedAt === undefined || pointedAt >= endOf(props) ? -1 : time.findLastIndex((it) => it <= pointedAt);
  const isEmpty = layers.every(({ values }) => values.every((it) => it === null));
  const keyed = layers.filter(({ kind }) => kind !== "lane");
  const pointedName = index < 0 ? undefined : bucketName(time[index] ?? 0, step, timeZone);
  const valueOf = ({ values, isLevel }: Layer): string =>
    isLevel ? inWords(measure("pct", values[index])) : show(values[index]);
  const spoken = pointedName && [pointedName, ...keyed.map((it) => `${it.label} ${valueOf(it)}`)].join(", ");

  function pointByKey(event: KeyboardEvent): void {
    if (event.key === "Escape") return pointAway();
    const next = event.altKey ? undefined : bucketAfterKey(event.key, index, layers);
    if (next === undefined) return;
    event.preventDefault();
    const middle = ((time[next] ?? 0) + (time[next + 1] ?? endOf(props))) / 2;
    plot.current?.setCursor({ left: Math.max(plot.current.valToPos(middle, "x"), 0), top: 0 });
  }

  function pointAway(): void {
    plot.current?.setCursor({ left: -10, top: -10 });
  }

  return (
    <figure class="chart">
      <figcaption>
        <h2>{pointedName ?? label}</h2>
        {keyed.map((it) => (
          <button
            key={it.label}
            type="button"
            class={`key ${it.tone} ${it.kind} ${it.pattern ?? ""}`}
            aria-pressed={!off.includes(it.label)}
            onClick={() =>
              setOff(off.includes(it.label) ? off.filter((name) => name !== it.label) : [...off, it.label])}
          >
            {it.label}
            {(pointedName || it.summary) && <b>{pointedName ? valueOf(it) : it.summary}</b>}
          </button>
        ))}
      </figcaption>
      <div
        ref={holder}
        class={`plot ${isEmpty ? "empty" : ""}`}
        role="img"
        aria-label={`${label}: a chart`}
        aria-description="The arrow keys read its values"
        tabIndex={0}
        onKeyDown={pointByKey}
        data-step={step}
        data-from={time[0]}
      />
      <p class="spoken" aria-live="polite">{document.activeElement === holder.current && spoken}</p>
      {isEmpty && time.length > 0 && <p class="nothing">Nothing is recorded for this time.</p>}
    </figure>
  );
}
