import type { TimeOfDay } from "../calendar/day_times.ts";
import type { Interval, Zone } from "../calendar/zone.ts";
import { DAY, type Instant } from "../time.ts";

/** Prices per kWh, each from a time of day until the next, in order. The last runs on past midnight. */
export type Prices = readonly { from: TimeOfDay; price: number }[];

/** What the grid charges and pays. */
export interface Tariff {
  currency: string | undefined;
  import: Prices;
  export: Prices;
  /** What each day costs, whatever is used. */
  standingCharge?: number | undefined;
}

/** The tariff as the config gives it. */
export interface ConfiguredTariff extends Tariff {
  /** Where the owner has given dates: each tariff with its start, oldest first. The last is the config's own. */
  dated?: readonly { from: Instant; tariff: Tariff }[] | undefined;
}

/** The tariff that the config gives for a moment. Before its first date, that is the oldest. */
export function tariffAt(configured: ConfiguredTariff, time: Instant): Tariff {
  const { dated = [] } = configured;
  const entry = dated.findLast(({ from }) => from <= time) ?? dated[0];
  return entry?.tariff ?? configured;
}

/** The price at a time on the wall clock. */
export function priceAt(prices: Prices, wall: number): number {
  const current = prices.findLast(({ from }) => from <= wall % DAY) ?? prices.at(-1);
  return current?.price ?? NaN;
}

/** An interval cut where the price changes, in order. It follows the wall clock through both passes of a repeated hour. */
export function pricedTimes(prices: Prices, within: Interval, zone: Zone): (Interval & { price: number })[] {
  const times: (Interval & { price: number })[] = [];
  for (let from = within.from; from < within.to;) {
    const wall = zone.wall(from);
    const to = Math.min(from + untilChange(prices, wall % DAY), zone.nextJump(from), within.to);
    const price = priceAt(prices, wall);
    const last = times.at(-1);
    if (last?.price === price) last.to = to;
    else times.push({ from, to, price });
    from = to;
  }
  return times;
}

function untilChange(prices: Prices, now: TimeOfDay): number {
  const next = prices.find(({ from }) => from > now)?.from ?? DAY + (prices[0]?.from ?? 0);
  return next - now;
}

/** The price that holds for the longest stretch of the day. */
export function usualPrice(prices: Prices): number {
  const stretches = prices.map(({ from, price }) => ({ price, lengthMs: untilChange(prices, from) }));
  return stretches.reduce((longest, it) => it.lengthMs > longest.lengthMs ? it : longest).price;
}

/** What a kWh of diverted sun is worth: the import that it saves, less the export that it gives up. */
export function savingPrices(tariff: Tariff): Prices {
  const changes = [...new Set([...tariff.import, ...tariff.export].map(({ from }) => from))].sort((a, b) => a - b);
  return changes.map((from) => ({ from, price: priceAt(tariff.import, from) - priceAt(tariff.export, from) }));
}

/** A tariff as history keeps it, with the zone whose clock its times of day are on. */
export interface StoredTariff extends Tariff {
  timeZone: string;
}
