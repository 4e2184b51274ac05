import type { Channel } from "./header.ts";

/** The cells of one inverter, and the most that it can give. */
export interface Inverter {
  counter?: number;
  power?: number;
  dayYield?: number;
  mostW: number;
}

/** For a model whose name does not give its watts. */
const ANY_MODEL_W = 30_000;
const RATED = /^(?:SB ?(\d{3,5})|(?:STP|SMC) ?(\d{4,5}))(?!\d)/i;
const ABOVE_RATING = 1.2;

const COUNTER = /^(counter|e-tota+l|total yield|gesamtertrag|metering\.totwhout)$/i;

/** Sorts a file's columns into inverters. Each has one or two, side by side. */
export function findInverters(channels: readonly Channel[], isMonth: boolean): Inverter[] {
  const isCounter = ({ labels }: Channel): boolean => labels.some((it) => COUNTER.test(it));
  const isLabelled = channels.some(isCounter);
  // The labels may be in any language, or absent. Two columns under one device's name are its counter and its yield.
  const inPairs = channels.length % 2 === 0 && channels.every((it, i) => nameOf(it) === nameOf(channels[i ^ 1]!));
  const inverters: Inverter[] = [];
  for (const [i, channel] of channels.entries()) {
    const counts = !isMonth || (isLabelled ? isCounter(channel) : inPairs && i % 2 === 0);
    const role = channel.isPower ? "power" : counts ? "counter" : "dayYield";
    const isSame = i > 0 && nameOf(channel) === nameOf(channels[i - 1]!) && inverters.at(-1)![role] === undefined;
    if (!isSame) inverters.push({ mostW: mostWOf(channel) });
    inverters.at(-1)![role] = channel.cell;
  }
  return inverters;
}

/** The serial number, since the owner can give two inverters one name. */
function nameOf({ labels }: Channel): string | undefined {
  return labels.find((it) => /^\d{6,}$/.test(it)) ?? labels.find(Boolean);
}

/** The model stands under the name, which the owner can change. */
function mostWOf({ labels }: Channel): number {
  const [, small, large] = labels.map((it) => RATED.exec(it)).findLast(Boolean) ?? [];
  return Number(small ?? large) * ABOVE_RATING || ANY_MODEL_W;
}
