// What Amber's intervals mean as prices.
import { z } from "zod";
import { HOUR, MINUTE } from "../../../energy/time.ts";
import type { Direction } from "../../feed.ts";
import { label, measured, times } from "../../loose_json.ts";
import { type Bounds, divided, type Row, stamp } from "./rows.ts";

/** The market runs from -$1 to over $20 a kWh, before losses, network charges and GST. */
export const AMBER_BOUNDS: Bounds = { lowest: -3, highest: 40, longestMs: HOUR };

/** Above this many dollars a kWh, a price is a spike, whether or not it is flagged as one. */
const SPIKE_PRICE = 3;

/** Every channel's price is a cost, so one that pays the house is negative. */
const CHANNELS = { import: { name: "general", sign: 1 }, export: { name: "feedIn", sign: -1 } };

/** One channel's price for 5 or 30 minutes. `startTime` is not read, because it is a second late. */
export const amberInterval = z.object({
  type: z.string(),
  channelType: z.string(),
  endTime: stamp,
  duration: measured,
  perKwh: measured,
  advancedPrice: z.object({ predicted: measured }).nullish(),
  spikeStatus: label,
  estimate: z.boolean().catch(true),
});
export type AmberInterval = z.output<typeof amberInterval>;

/** The rows of one direction's channel. */
export function rowsOf(intervals: readonly AmberInterval[], direction: Direction): Row[] {
  const { name, sign } = CHANNELS[direction];
  return intervals.filter((it) => it.channelType === name).map((interval) => {
    const { type, endTime, duration = NaN, perKwh, estimate } = interval;
    const cents = type === "ForecastInterval" ? forecastCents(interval) : perKwh;
    const isSettled = type === "ActualInterval" || (type === "CurrentInterval" && !estimate);
    return {
      from: endTime - duration * MINUTE,
      to: endTime,
      price: times(divided(cents, 100), sign),
      ...!isSettled && { isEstimate: true },
    };
  });
}

/** Most forecast spikes never come, so one is left unknown until it is the current price. */
function forecastCents({ advancedPrice, perKwh, spikeStatus }: AmberInterval): number | undefined {
  const isFlagged = spikeStatus === "potential" || spikeStatus === "spike";
  const cents = advancedPrice?.predicted ?? (isFlagged ? undefined : perKwh);
  return cents !== undefined && Math.abs(cents) > SPIKE_PRICE * 100 ? undefined : cents;
}
