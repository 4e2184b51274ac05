// The prices that were in force, or will be.
import { slotsInForce } from "../db/prices.ts";
import type { Interval } from "../energy/calendar/zone.ts";
import type { PriceSlot } from "../energy/planner/slots.ts";
import type { Reader } from "./history.ts";

/**
 * What a kWh costs and earns over an interval, on any tariff. The slots are in order and have no gap, but their lengths
 * differ: a price that is fixed, or unknown, is one slot for as long as it lasts.
 */
export function priceSlots({ store }: Pick<Reader, "store">, interval: Interval): PriceSlot[] {
  return slotsInForce(store, interval);
}
