// The prices that were in force, or will be.
import { slotsInForce } from "../db/prices.ts";
import type { Interval } from "../energy/calendar/zone.ts";
import type { PriceSlot } from "../energy/planner/slots.ts";
import type { Reader } from "./history.ts";
import { HOUR } from "../energy/time.ts";

/** So many short slots may be only the cut ends of a range. */
const FEW_SLOTS = 4;

/**
 * What a kWh costs and earns over an interval, on any tariff. The slots are in order and have no gap, but their lengths
 * differ: a price that is fixed, or unknown, is one slot for as long as it lasts.
 */
export function priceSlots({ store }: Pick<Reader, "store">, interval: Interval): PriceSlot[] {
  return slotsInForce(store, interval);
}

/** The length of slot to plan in: quarter hours if most of the prices change that often, and otherwise half hours. */
export function slotLengthOf(prices: readonly PriceSlot[]): number {
  const short = prices.filter(({ from, to }) => to - from <= HOUR / 4);
  const isMostlyShort = short.length >= FEW_SLOTS && short.length > prices.length / 2;
  return isMostlyShort ? HOUR / 4 : HOUR / 2;
}
