// A dimmer is set in percent, and percent is not power. A curve says what the heater takes at each level.
import { z } from "zod";
import { quote } from "../../../energy/text/text.ts";
import { listOf, text } from "../../options.ts";

/** What the owner measured at one level. */
export interface CurvePoint {
  percent: number;
  watts: number;
}

/** The named curves are shares of the heater's full power. The owner's points are in watts already. */
export type Curve = { kind: "linear" } | { kind: "phase-cut" } | { kind: "points"; points: readonly CurvePoint[] };

/** A dimmer's highest level. */
export const FULL_PERCENT = 100;

const POINT = /^(\d+(?:\.\d+)?) *%[ =]+(\d+(?:\.\d+)?) *(k?)W$/i;
const EXAMPLE = "[10% 0W, 50% 1400W, 90% 3000W]";

/** The `curve` key. */
export const curveKey: z.ZodType<Curve> = listOf(text).transform((entries, context) => {
  const curve = readCurve(entries);
  if (typeof curve !== "string") return curve;
  context.addIssue({ code: "custom", message: curve });
  return z.NEVER;
}).prefault("linear").describe(
  `For a dimmer, what the heater takes at each level: \`linear\`, \`phase-cut\`, or points such as \`${EXAMPLE}\``,
);

/** Gives the curve, or what is wrong with it. */
function readCurve(entries: readonly string[]): Curve | string {
  if (entries.length === 1) {
    const kind = entries[0]?.trim().toLowerCase();
    if (kind === "linear" || kind === "phase-cut") return { kind };
    return `must be linear, phase-cut, or a list of two or more points such as ${EXAMPLE}`;
  }
  const points: CurvePoint[] = [];
  for (const entry of entries) {
    const point = readPoint(entry);
    if (!point) return `has ${quote(entry)}, which is not a level up to 100% and a power, as in ${EXAMPLE}`;
    if (point.percent === 0 && point.watts > 0) return `has ${quote(entry)}, but 0% is off, and must be 0W`;
    const before = points.at(-1);
    if (before && (point.percent <= before.percent || point.watts <= before.watts)) {
      return `must rise in both percent and watts, and ${quote(entry)} does not. ` +
        "Start at the last level that gives 0W, and end at the first that gives full power";
    }
    points.push(point);
  }
  return { kind: "points", points };
}

function readPoint(entry: string): CurvePoint | undefined {
  const [, percent, power, kilo] = POINT.exec(entry.trim()) ?? [];
  if (percent === undefined || Number(percent) > FULL_PERCENT) return undefined;
  return { percent: Number(percent), watts: Number(power) * (kilo ? 1000 : 1) };
}

/** What a heater of `fullW` takes at a level. */
export function wattsAt(curve: Curve, percent: number, fullW: number): number {
  if (curve.kind === "points") return wattsBetween(curve.points, percent);
  const share = percent / FULL_PERCENT;
  if (curve.kind === "linear") return fullW * share;
  // It conducts for this share of each half wave, and the ends of a wave carry little power.
  return fullW * (share - Math.sin(2 * Math.PI * share) / (2 * Math.PI));
}

/** Straight lines join the points, starting from off. Beyond the last, the heater is at full power. */
export function wattsBetween(points: readonly CurvePoint[], percent: number): number {
  let below: CurvePoint = { percent: 0, watts: 0 };
  for (const above of points) {
    if (percent < above.percent) {
      const wattsPerPercent = (above.watts - below.watts) / (above.percent - below.percent);
      return below.watts + (percent - below.percent) * wattsPerPercent;
    }
    below = above;
  }
  return below.watts;
}

/** The whole level that comes nearest to a power, among those at which the heater takes any. */
export function percentFor(curve: Curve, watts: number, fullW: number): number {
  let nearest = { percent: FULL_PERCENT, missW: Infinity };
  for (let percent = 1; percent <= FULL_PERCENT; percent++) {
    const givesW = wattsAt(curve, percent, fullW);
    const missW = Math.abs(givesW - watts);
    if (givesW > 0 && missW < nearest.missW) nearest = { percent, missW };
  }
  return nearest.percent;
}
