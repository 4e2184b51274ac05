import type { Row } from "../energy/calendar/calendar.ts";
import { Zone } from "../energy/calendar/zone.ts";
import { DIVERTED_SOLAR } from "../energy/history/series.ts";
import { pricedTimes, type Prices, savingPrices, type Tariff, usualPrice } from "../energy/planner/tariff.ts";
import { MINUTE, minuteOf, type Span } from "../energy/time.ts";
import { extentOf, readBuckets, type Reader } from "./history.ts";

/** The figures that a tariff adds to the house's energy. */
export const MONEY = ["cost", "export_income", "diversion_saving"] as const;

/** Those figures for each of some buckets, in order. One is null where its energy is unknown. */
export async function readMoney(reader: Reader, tariff: Tariff, buckets: readonly Span[]): Promise<Row[]> {
  const columns = [
    await priced(reader, "house.grid_import_wh", tariff.import, buckets),
    await priced(reader, "house.grid_export_wh", tariff.export, buckets),
    await priced(reader, DIVERTED_SOLAR, savingPrices(tariff), buckets),
  ];
  return buckets.map(({ from }, i) => [from * 60, columns.map((values) => values[i]!)]);
}

/** All of a bucket at the usual price, corrected for the hours that have another. So a flat tariff reads nothing more. */
async function priced(
  reader: Reader,
  name: string,
  prices: Prices,
  buckets: readonly Span[],
): Promise<(number | null)[]> {
  const read = async (spans: readonly Span[]): Promise<(number | null)[]> =>
    (await Array.fromAsync(readBuckets(reader, [name], spans))).flat().map(([, [wh]]) => wh ?? null);
  const usual = usualPrice(prices);
  const zone = Zone.named(reader.config.timeZone);
  const stored = prices.some(({ price }) => price !== usual) ? extentOf(reader.store) : undefined;
  const parts = !stored ? [] : buckets.flatMap((bucket, i) => {
    const within = { from: Math.max(bucket.from, stored.from) * MINUTE, to: Math.min(bucket.to, stored.to) * MINUTE };
    return (within.from < within.to ? pricedTimes(prices, within, zone) : []).filter(({ price }) => price !== usual)
      .map(({ from, to, price }) => ({ from: minuteOf(from), to: minuteOf(to), price, i }));
  });
  const sums = (await read(buckets)).map((wh) => wh === null ? null : wh * usual);
  (await read(parts)).forEach((wh, k) => {
    if (wh !== null) sums[parts[k]!.i]! += wh * (parts[k]!.price - usual);
  });
  return sums.map((sum) => sum === null ? null : Math.round(sum * 10) / 10_000 + 0);
}
