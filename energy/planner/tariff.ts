import type { TimeOfDay } from "../calendar/day_times.ts";
import type { Interval, Zone } from "../calendar/zone.ts";
import { DAY, type Instant } from "../time.ts";

/** Prices per kWh, each from a time of day until the next, in order. The last runs on past midnight. */
export type Prices = readonly { from: TimeOfDay; price: number }[];

/** A source's prices on the owner's terms: `(price + fees) × (1 + vat)`, and no less than `floor`. */
export interface FetchedRate {
  /** The name that the source's own prices are stored under. */
  feed: string;
  fees: Prices;
  /** As a share. */
  vat: number;
  floor: number | undefined;
  /** Each hour is billed at the mean of its slots. */
  hourly: boolean;
}

/** One direction's prices. */
export type Rate = Prices | FetchedRate;

/** What the grid charges and pays. */
export interface Tariff {
  currency: string | undefined;
  import: Rate;
  export: Rate;
  /** What each day costs, whatever is used. */
  standingCharge?: number | undefined;
}

/** A tariff that needs no source. */
export interface FixedTariff extends Tariff {
  import: Prices;
  export: Prices;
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

/** Whether a rate comes from a source. */
export function isFetched(rate: Rate): rate is FetchedRate {
  return "feed" in rate;
}

/** Whether both of a tariff's rates are the owner's own figures. */
export function isFixed(tariff: Tariff): tariff is FixedTariff {
  return !isFetched(tariff.import) && !isFetched(tariff.export);
}

/** The feeds that a tariff's prices come from. */
export function feedsOf(tariff: Tariff): string[] {
  return [tariff.import, tariff.export].filter(isFetched).map(({ feed }) => feed);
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
export function savingPrices(tariff: FixedTariff): Prices {
  const changes = [...new Set([...tariff.import, ...tariff.export].map(({ from }) => from))].sort((a, b) => a - b);
  return changes.map((from) => ({ from, price: priceAt(tariff.import, from) - priceAt(tariff.export, from) }));
}

/** A tariff as history keeps it, with the zone whose clock its times of day are on. */
export interface StoredTariff extends Tariff {
  timeZone: string;
}
