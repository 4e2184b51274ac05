// Puts the times at which a top-up may run in order of price.
import { type Interval, Zone } from "../calendar/zone.ts";
import { slotsOf, slotsWithin } from "../planner/prices.ts";
import type { PriceSlot } from "../planner/slots.ts";
import { DAY, HOUR, type Instant } from "../time.ts";
import type { Pricing } from "./situation.ts";

/** Agile's come out 7 hours before the known prices end, and the others' earlier. From this close, they are late. */
const PRICES_LATE_MS = 6 * HOUR;

/** The prices over an interval, with no gap. */
export function pricesWithin({ tariff, prices, timeZone = "UTC" }: Pricing, within: Interval): PriceSlot[] {
  return prices ? slotsWithin(prices, within) : slotsOf(tariff, within, Zone.named(timeZone), () => []);
}

/**
 * Slots by their import price, the latest first at one price, and until when that order holds. An unknown price comes
 * last. But one that may yet be published counts as the day before's: a top-up for tomorrow morning would otherwise run
 * today, before the night's prices are out. Since that ends hours ahead, it can only make a load wait.
 */
export function cheapestFirst(
  slots: readonly PriceSlot[],
  pricing: Pricing,
  now: Instant,
): { slots: Interval[]; until: Instant } {
  const firstUnknown = slots.find(({ to, importPrice }) => to > now && importPrice === undefined);
  const lateAt = Math.min(firstUnknown?.from ?? Infinity, endOfKnown(pricing)) - PRICES_LATE_MS;
  const mayYetCome = firstUnknown !== undefined && now < lateAt;
  const priced = mayYetCome ? slots.flatMap((it) => it.importPrice === undefined ? dayBefore(it, pricing) : it) : slots;
  return { slots: priced.toSorted(byPriceThenLatest), until: mayYetCome ? lateAt : Infinity };
}

function endOfKnown({ prices }: Pricing): Instant {
  return prices?.findLast(({ importPrice }) => importPrice !== undefined)?.to ?? -Infinity;
}

function dayBefore({ from, to }: Interval, pricing: Pricing): PriceSlot[] {
  return pricesWithin(pricing, { from: from - DAY, to: to - DAY })
    .map((slot) => ({ ...slot, from: slot.from + DAY, to: slot.to + DAY }));
}

function byPriceThenLatest(one: PriceSlot, other: PriceSlot): number {
  if (one.importPrice === other.importPrice) return other.from - one.from;
  return (one.importPrice ?? Infinity) - (other.importPrice ?? Infinity);
}
