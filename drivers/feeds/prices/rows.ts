// From the rows that a service sent to prices that can be trusted.
import { z } from "zod";
import type { Interval } from "../../../energy/calendar/zone.ts";
import type { PricedInterval } from "../../../energy/planner/slots.ts";
import { MINUTE } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { TryLater } from "../../feed.ts";
import { badReply } from "../../http.ts";

/** A price as it was sent. Undefined is missing, and NaN, here or in a time, could not be read. */
export interface Row extends Omit<PricedInterval, "price"> {
  price: number | undefined;
}

/** What a market can give. The prices are in whole units of its currency. */
export interface Bounds {
  lowest: number;
  highest: number;
  shortestMs?: number;
  longestMs: number;
}

/** An ISO time with its offset, as an instant. Anything else is NaN: without an offset it could be hours out. */
export const stamp: z.ZodType<number> = z.string().regex(/T.*(Z|[+-]\d\d:?\d\d)$/).transform(Date.parse).catch(NaN);

/** A count of some unit since 1970, as an instant. One in the wrong unit falls outside this century, and is NaN. */
export function unixStamp(unitMs: number): z.ZodType<number> {
  const century = z.number().min(Date.UTC(2000, 0)).max(Date.UTC(2100, 0));
  return z.number().transform((count) => count * unitMs).pipe(century).catch(NaN);
}

/** A price that was sent in smaller units, such as pence, without the noise that dividing leaves in its last digits. */
export function divided(value: number | undefined, divisor: number): number | undefined {
  return value === undefined ? undefined : Number((value / divisor).toPrecision(12));
}

/**
 * The prices in a span, in order and with no overlap. Absurd rows are dropped and counted, and a reply with nothing
 * else is an error.
 */
export function soundPrices(
  rows: readonly Row[],
  { service, span, bounds }: { service: string; span: Interval; bounds: Bounds },
  host: BaseHost,
): PricedInterval[] {
  const priced = rows.filter((row): row is PricedInterval => row.price !== undefined);
  const sound = withoutContradictions(priced.filter((row) => isWithin(bounds, row)));
  for (let dropped = sound.length; dropped < priced.length; dropped++) host.count("bad_prices");
  if (priced.length > 0 && sound.length === 0) {
    throw badReply(host, `${service} sent only prices or times that cannot be right, so they were left out.`);
  }
  // A row ends where the next begins, which also leaves nothing of one that was sent twice.
  return sound.toSorted((one, other) => one.from - other.from).map((row, index, sorted) => ({
    ...row,
    from: Math.max(row.from, span.from),
    to: Math.min(row.to, span.to, sorted[index + 1]?.from ?? Infinity),
  })).filter(({ from, to }) => from < to);
}

function isWithin({ lowest, highest, shortestMs = MINUTE, longestMs }: Bounds, row: PricedInterval): boolean {
  const lengthMs = row.to - row.from;
  return row.price >= lowest && row.price <= highest && lengthMs >= shortestMs && lengthMs <= longestMs;
}

/** Of two prices for the same time, there is no telling which is right. */
function withoutContradictions(rows: PricedInterval[]): PricedInterval[] {
  const byStart = Map.groupBy(rows, (row) => row.from);
  return [...byStart.values()].filter((twins) => twins.every((it) => it.price === twins[0]?.price)).flat();
}

/** The rows of several requests. If a later one fails, the earlier are kept: asking again shows the fault. */
export async function gather<Item>(pages: AsyncIterable<Item[]>): Promise<Item[]> {
  let items: Item[] = [];
  try {
    for await (const page of pages) items = items.concat(page);
  } catch (error) {
    if (items.length === 0 || error instanceof TryLater || !(error instanceof DeviceError)) throw error;
  }
  return items;
}
