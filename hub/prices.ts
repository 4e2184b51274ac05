// The prices that were in force, or will be.
import { slotsInForce } from "../db/prices.ts";
import type { Interval } from "../energy/calendar/zone.ts";
import type { PriceSlot } from "../energy/planner/slots.ts";
import type { Reader } from "./history.ts";
import { HOUR } from "../energy/time.ts";

/**
 * What a kWh costs and earns over an interval, on any tariff. The slots are in order and have no gap, but their lengths
 * differ: a price that is fixed, or unknown, is one slot for as long as it lasts.
 */
export function priceSlots({ store }: Pick<Reader, "store">, interval: Interval): PriceSlot[] {
  return slotsInForce(store, interval);
}

/** The same, for sums of money: a price in another currency than the config's is unknown. */
export function comparablePrices({ store, config }: Pick<Reader, "store" | "config">, interval: Interval): PriceSlot[] {
  return slotsInForce(store, interval, config.tariff?.currency);
}

/** The length of slot to plan in: half hours, unless the prices often change within them. */
export function slotLengthOf(prices: readonly PriceSlot[]): number {
  const changes = prices.slice(1);
  const within = changes.filter(({ from }) => from % (HOUR / 2) !== 0);
  // A single one is the moment at which the tariff was edited.
  return within.length > Math.max(changes.length / 3, 1) ? HOUR / 4 : HOUR / 2;
}
