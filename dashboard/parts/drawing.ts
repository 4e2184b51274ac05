// Draws a chart's layers. `edges` has the start of each bucket, and the end of the last. An unknown bucket is left blank.
import type uPlot from "uplot";
import type { Value } from "../types.ts";

/** One series. Bars stack, up or down by `sign`; a lane is a strip under the chart that shows when a plug was on. */
export interface Layer {
  label: string;
  values: readonly Value[];
  kind: "area" | "line" | "bar" | "lane";
  /** The CSS variable of its colour. */
  tone: string;
  /** So that colour is not the only thing that tells two layers apart. */
  pattern?: "dashed" | "dotted" | "hollow";
  sign?: 1 | -1;
  /** It jumps from one bucket to the next, as a price does, however narrow they are. */
  isStepped?: boolean;
  /** It is a percentage among other things, so it has a scale of its own at the right. */
  isLevel?: boolean;
  /** What its key shows while no time is pointed at. */
  summary?: string;
}

const DASHES = { dashed: [6, 4], dotted: [1.5, 3.5], hollow: [] };

/** A colour of the present scheme. */
export function toneOf(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

function paint(u: uPlot, { tone, pattern }: Layer, work: (pen: CanvasRenderingContext2D) => void): void {
  const { ctx: pen, bbox } = u;
  pen.save();
  pen.beginPath();
  pen.rect(bbox.left, 0, bbox.width, pen.canvas.height);
  pen.clip();
  pen.strokeStyle = pen.fillStyle = toneOf(tone);
  pen.lineJoin = "round";
  pen.setLineDash(pattern ? DASHES[pattern].map((it) => it * devicePixelRatio) : []);
  work(pen);
  pen.restore();
}

function levelToPos({ bbox }: uPlot, percent: number): number {
  return bbox.top + bbox.height * (1 - percent / 100);
}

/** Marks the scale of a level, in the margin at the right. */
export function drawLevelScale(u: uPlot, layers: readonly Layer[]): void {
  if (!layers.some(({ isLevel }) => isLevel)) return;
  const { ctx, bbox } = u;
  ctx.save();
  Object.assign(ctx, {
    fillStyle: toneOf("good"),
    font: `${11 * devicePixelRatio}px system-ui, sans-serif`,
    textAlign: "left",
    textBaseline: "middle",
  });
  for (const percent of [0, 50, 100]) {
    ctx.fillText(`${percent}%`, bbox.left + bbox.width + 3 * devicePixelRatio, levelToPos(u, percent));
  }
  ctx.restore();
}

export function drawLines(u: uPlot, edges: readonly number[], layers: readonly Layer[]): void {
  const xs = edges.map((time) => u.valToPos(time, "x", true));
  const zero = u.valToPos(0, "y", true);
  // Wide buckets are drawn as steps, since each is a mean over its whole width.
  const isWide = xs[1]! - xs[0]! > 24 * devicePixelRatio;
  for (const layer of layers.filter(({ kind }) => kind === "line" || kind === "area")) {
    const stepped = layer.isStepped ?? isWide;
    const [line, area] = [new Path2D(), new Path2D()];
    layer.values.forEach((value, i) => {
      if (value === null || i + 1 >= xs.length) return;
      const [left, right] = [xs[i]!, Math.max(xs[i + 1]!, xs[i]! + 1)];
      const y = layer.isLevel ? levelToPos(u, value) : u.valToPos(value, "y", true);
      const [starts, ends] = [layer.values[i - 1], layer.values[i + 1]].map((it) => typeof it !== "number");
      if (starts) line.moveTo(left, y), area.moveTo(left, zero);
      for (const x of [...starts || stepped ? [left] : [], (left + right) / 2, ...ends || stepped ? [right] : []]) {
        line.lineTo(x, y), area.lineTo(x, y);
      }
      if (ends) area.lineTo(right, zero);
    });
    paint(u, layer, (pen) => {
      pen.lineWidth = 1.6 * devicePixelRatio;
      pen.stroke(line);
      pen.globalAlpha = 0.22;
      if (layer.kind === "area") pen.fill(area);
    });
  }
}

export function drawBars(u: uPlot, edges: readonly number[], layers: readonly Layer[]): void {
  const stacks = new Map([1, -1].map((sign) => [sign, edges.map(() => 0)]));
  for (const layer of layers.filter(({ kind }) => kind === "bar")) {
    const { sign = 1, values, pattern } = layer;
    const [stack, bars] = [stacks.get(sign)!, new Path2D()];
    values.forEach((value, i) => {
      if (!value) return;
      const [left, right] = [edges[i]!, edges[i + 1]!].map((time) => u.valToPos(time, "x", true)) as [number, number];
      const [base, top] = [stack[i]!, stack[i]! += sign * value].map((it) => u.valToPos(it, "y", true)) as [
        number,
        number,
      ];
      bars.rect(left + 0.15 * (right - left), top, 0.7 * (right - left), base - top);
    });
    paint(u, layer, (pen) => {
      pen.lineWidth = devicePixelRatio;
      if (pattern) pen.stroke(bars), pen.globalAlpha = 0.3;
      pen.fill(bars);
    });
  }
}

export function drawLanes(u: uPlot, edges: readonly number[], layers: readonly Layer[]): void {
  const { ctx, bbox } = u;
  layers.filter(({ kind }) => kind === "lane").forEach((layer, row) => {
    const top = bbox.top + bbox.height + (7 + 12 * row) * devicePixelRatio;
    ctx.save();
    Object.assign(ctx, {
      fillStyle: toneOf("quiet"),
      font: `${10 * devicePixelRatio}px system-ui, sans-serif`,
      textAlign: "right",
      textBaseline: "top",
    });
    ctx.fillText(layer.label, bbox.left - 5 * devicePixelRatio, top, bbox.left - 6 * devicePixelRatio);
    ctx.restore();
    paint(u, layer, (pen) =>
      layer.values.forEach((share, i) => {
        if (!share) return;
        const [left, right] = [edges[i]!, edges[i + 1]!].map((time) => Math.round(u.valToPos(time, "x", true))) as [
          number,
          number,
        ];
        pen.globalAlpha = 0.3 + 0.7 * share;
        pen.fillRect(left, top, Math.max(right - left, 1), 8 * devicePixelRatio);
      }));
  });
}
