import { openTimes, type TimeOfDay, type Window } from "../calendar/day_times.ts";
import type { Interval, Zone } from "../calendar/zone.ts";
import { DAY } from "../time.ts";

/** Prices per kWh, each from a time of day until the next, in order. The last runs on past midnight. */
export type Prices = readonly { from: TimeOfDay; price: number }[];

/** What the grid charges and pays. */
export interface Tariff {
  currency: string | undefined;
  import: Prices;
  export: Prices;
}

function windowsOf(prices: Prices): (Window & { price: number })[] {
  return prices.map((it, i) => ({ ...it, to: prices[(i + 1) % prices.length]!.from }));
}

/** The price at a time on the wall clock. */
export function priceAt(prices: Prices, wall: number): number {
  return (prices.findLast(({ from }) => from <= wall % DAY) ?? prices.at(-1)!).price;
}

/** An interval cut where the price changes, in order. */
export function pricedTimes(prices: Prices, within: Interval, zone: Zone): (Interval & { price: number })[] {
  return windowsOf(prices)
    .flatMap((window) => openTimes([window], within, zone).map((it) => ({ ...it, price: window.price })))
    .sort((a, b) => a.from - b.from);
}

/** The price that holds for the longest stretch of the day. */
export function usualPrice(prices: Prices): number {
  const length = ({ from, to }: Window): number => (to - from + DAY) % DAY;
  return windowsOf(prices).reduce((longest, it) => length(it) > length(longest) ? it : longest).price;
}

/** What a kWh of diverted sun is worth: the import that it saves, less the export that it gives up. */
export function savingPrices(tariff: Tariff): Prices {
  const changes = [...new Set([...tariff.import, ...tariff.export].map(({ from }) => from))].sort((a, b) => a - b);
  return changes.map((from) => ({ from, price: priceAt(tariff.import, from) - priceAt(tariff.export, from) }));
}
