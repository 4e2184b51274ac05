// What a load really takes for the watts that it is set to. A dimmer's percent is not power, and mains is not 230 V.
import type { Levels } from "../levels.ts";

/**
 * At a share x of its setting, a load takes `scale`·x − `bend`·sin(2πx)/2π of its full watts. A phase-cutting
 * controller that is taken for a linear one has a bend of 1, and dead bands at each end look much the same.
 */
export interface Curve {
  scale: number;
  bend: number;
}

/** A load that takes what it is set to. */
export const STRAIGHT: Curve = { scale: 1, bend: 0 };

/** A measured change: between two settings, the load's power rose by so much. All are shares of its full watts. */
export interface Sighting {
  from: number;
  to: number;
  rose: number;
}

/** How far each kind of load can differ from its setting. Beyond that, something else is holding it back. */
export const SCALES: Record<Levels["kind"], { least: number; most: number }> = {
  any: { least: 0.3, most: 1.5 },
  steps: { least: 0.8, most: 1.2 },
  currents: { least: 0.8, most: 1.15 },
};

/** A phase-cutting controller gives next to nothing below this share of its range, so that is no open thermostat. */
export const DEAD_BAND = 0.15;

/** Each sighting counts this much less than the one after it, and only this many are kept. */
const FADING = 0.75;
const SIGHTINGS_KEPT = 8;

/** How strongly the scale is pulled towards 1, and the bend towards 0, where the sightings leave them open. */
const PULL = { scale: 0.002, bend: 0.001 };

/** Two sightings whose settings are this close say the same thing. */
const SAME_SETTING = 0.03;

/** Enough to find a setting to a fraction of a watt. */
const HALVINGS = 16;

/** The share of its full watts that a load takes at a setting. */
export function takenAt({ scale, bend }: Curve, setting: number): number {
  return scale * setting - bend * wave(setting);
}

/** The setting at which a load takes a share of its full watts. It is never above 1. */
export function settingFor(curve: Curve, share: number): number {
  if (curve.bend === 0) return Math.min(share / curve.scale, 1);
  let low = 0;
  let high = 1;
  for (let i = 0; i < HALVINGS; i++) {
    const middle = (low + high) / 2;
    if (takenAt(curve, middle) < share) low = middle;
    else high = middle;
  }
  return high;
}

/** The last few sightings, newest first, with one more. A load that stays at one setting does not crowd out the others. */
export function withSighting(sightings: readonly Sighting[], newest: Sighting): Sighting[] {
  const differs = ({ from, to }: Sighting): boolean =>
    Math.abs(from - newest.from) + Math.abs(to - newest.to) > SAME_SETTING;
  return [newest, ...sightings.filter(differs)].slice(0, SIGHTINGS_KEPT);
}

/** The curve that fits some sightings best, by least squares. Only a load that takes any power can bend. */
export function fitted(sightings: readonly Sighting[], kind: Levels["kind"]): Curve {
  const sums = { scaleScale: PULL.scale, scaleBend: 0, bendBend: PULL.bend, scaleRose: PULL.scale, bendRose: 0 };
  for (const [age, { from, to, rose }] of sightings.entries()) {
    const weight = FADING ** age;
    const byScale = to - from;
    const byBend = kind === "any" ? wave(from) - wave(to) : 0;
    sums.scaleScale += weight * byScale * byScale;
    sums.scaleBend += weight * byScale * byBend;
    sums.bendBend += weight * byBend * byBend;
    sums.scaleRose += weight * byScale * rose;
    sums.bendRose += weight * byBend * rose;
  }
  const determinant = sums.scaleScale * sums.bendBend - sums.scaleBend ** 2;
  const scale = (sums.scaleRose * sums.bendBend - sums.bendRose * sums.scaleBend) / determinant;
  const bend = (sums.bendRose * sums.scaleScale - sums.scaleRose * sums.scaleBend) / determinant;
  return possible({ scale, bend }, kind);
}

/** A curve, stretched so that it gives what was measured at one setting. */
export function through(curve: Curve, setting: number, share: number, kind: Levels["kind"]): Curve {
  const stretch = share / takenAt(curve, setting);
  return Number.isFinite(stretch)
    ? possible({ scale: stretch * curve.scale, bend: stretch * curve.bend }, kind)
    : curve;
}

/** A larger bend would make the curve fall somewhere. */
function possible(curve: Curve, kind: Levels["kind"]): Curve {
  const scale = within(curve.scale, SCALES[kind].least, SCALES[kind].most);
  return { scale, bend: within(curve.bend, -scale, scale) };
}

function wave(setting: number): number {
  return Math.sin(2 * Math.PI * setting) / (2 * Math.PI);
}

/** A value, or the nearer of two limits if it is outside them. */
export function within(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}
