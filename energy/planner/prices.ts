// From a tariff and a source's prices to what each kWh costs and earns.
import type { Interval, Zone } from "../calendar/zone.ts";
import { HOUR, type Instant } from "../time.ts";
import type { PricedInterval, PriceSlot } from "./slots.ts";
import { type FetchedRate, isFetched, pricedTimes, type Rate, type Tariff } from "./tariff.ts";

/** Gives a feed's own prices, in order and cut to an interval. */
export type FeedReader = (feed: string, within: Interval) => PricedInterval[];

/** A tariff's slots, with no gap. A new one starts wherever either price does. */
export function slotsOf(tariff: Tariff | undefined, within: Interval, zone: Zone, read: FeedReader): PriceSlot[] {
  const imports = tariff ? pricesOf(tariff.import, within, zone, read) : [];
  const exports = tariff ? pricesOf(tariff.export, within, zone, read) : [];
  const slots: PriceSlot[] = [];
  let nextImport = 0;
  let nextExport = 0;
  for (let from = within.from; from < within.to;) {
    while ((imports[nextImport]?.to ?? Infinity) <= from) nextImport++;
    while ((exports[nextExport]?.to ?? Infinity) <= from) nextExport++;
    const imported = imports[nextImport];
    const exported = exports[nextExport];
    const to = Math.min(nextEdge(imported, from), nextEdge(exported, from), within.to);
    slots.push({ from, to, importPrice: priceFrom(imported, from), exportPrice: priceFrom(exported, from) });
    from = to;
  }
  return slots;
}

/** Slots that are in order, cut to an interval. Time before the first and after the last has no price. */
export function slotsWithin(slots: readonly PriceSlot[], within: Interval): PriceSlot[] {
  const inside = slots.filter(({ from, to }) => from < within.to && to > within.from)
    .map((slot) => ({ ...slot, from: Math.max(slot.from, within.from), to: Math.min(slot.to, within.to) }));
  const unknown = { importPrice: undefined, exportPrice: undefined };
  const before = { ...unknown, from: within.from, to: inside[0]?.from ?? within.to };
  const after = { ...unknown, from: inside.at(-1)?.to ?? within.to, to: within.to };
  return [before, ...inside, after].filter(({ from, to }) => from < to);
}

/** The one of some slots, which are in order, that holds an instant. */
export function slotAt<Slot extends Interval>(slots: readonly Slot[], time: Instant): Slot | undefined {
  let low = 0;
  let high = slots.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((slots[middle]?.to ?? Infinity) <= time) low = middle + 1;
    else high = middle;
  }
  const slot = slots[low];
  return slot && slot.from <= time ? slot : undefined;
}

function nextEdge(priced: PricedInterval | undefined, time: Instant): Instant {
  if (!priced) return Infinity;
  return priced.from > time ? priced.from : priced.to;
}

function priceFrom(priced: PricedInterval | undefined, time: Instant): number | undefined {
  return priced && priced.from <= time ? priced.price : undefined;
}

/** The prices may reach outside the interval. */
function pricesOf(rate: Rate, within: Interval, zone: Zone, read: FeedReader): PricedInterval[] {
  if (!isFetched(rate)) return pricedTimes(rate, within, zone);
  if (!rate.hourly) return onTerms(read(rate.feed, within), rate, zone);
  const hours = { from: hourOf(within.from), to: hourOf(within.to - 1) + HOUR };
  return onTerms(hourlyMeans(read(rate.feed, hours)), rate, zone);
}

function onTerms(prices: readonly PricedInterval[], rate: FetchedRate, zone: Zone): PricedInterval[] {
  const { fees, vat, floor = -Infinity } = rate;
  const billed: PricedInterval[] = [];
  for (const slot of prices) {
    for (const { from, to, price: fee } of pricedTimes(fees, slot, zone)) {
      billed.push({ from, to, price: Math.max(withoutNoise((slot.price + fee) * (1 + vat)), floor) });
    }
  }
  return billed;
}

/** An hour that lacks a part has no mean. */
function hourlyMeans(prices: readonly PricedInterval[]): PricedInterval[] {
  const hours = new Map<Instant, { coveredMs: number; mean: number }>();
  for (const { from, to, price } of prices) {
    for (let hour = hourOf(from); hour < to; hour += HOUR) {
      const sharedMs = Math.min(to, hour + HOUR) - Math.max(from, hour);
      const { coveredMs = 0, mean = 0 } = hours.get(hour) ?? {};
      hours.set(hour, { coveredMs: coveredMs + sharedMs, mean: mean + price * sharedMs / HOUR });
    }
  }
  return [...hours].filter(([, { coveredMs }]) => coveredMs === HOUR)
    .map(([from, { mean }]) => ({ from, to: from + HOUR, price: mean }));
}

function hourOf(time: Instant): Instant {
  return Math.floor(time / HOUR) * HOUR;
}

function withoutNoise(price: number): number {
  return Math.round(price * 1e9) / 1e9 + 0;
}
