// Each source's own prices. With the terms of the tariff that was in force, they give the price that applied. The two
// are kept apart so that a mistyped fee can be corrected, though most sources cannot be asked for the past again.
import { sql } from "kysely";
import { intervalOf, spanAround } from "../energy/calendar/intervals.ts";
import { type Interval, Zone } from "../energy/calendar/zone.ts";
import { type FeedReader, slotsOf } from "../energy/planner/prices.ts";
import type { PricedInterval, PriceSlot } from "../energy/planner/slots.ts";
import { MINUTE, overlapOf, type Span, spansOutside } from "../energy/time.ts";
import { lacksQuarters } from "./quarters.ts";
import { type Connection, query } from "./sqlite.ts";
import type { Tables } from "./tables.ts";
import { tariffsOver } from "./tariffs.ts";

const FEED = sql<{ id: number }>`select id from feeds where name = ?`;
const OVERLAPPING = sql`select from_minute, to_minute, price, is_estimate from prices
  where feed = ?1 and from_minute < ?3 and to_minute > ?2 and from_minute >=
  coalesce((select max(from_minute) from prices where feed = ?1 and from_minute <= ?2), ?2) order by from_minute`;
const DELETE = sql`delete from prices where feed = ? and from_minute = ?`;
const INSERT = sql`insert into prices values (?, ?, ?, ?, ?)`;

type Row = [from: number, to: number, price: number, isEstimate: number];

/**
 * The prices that applied over an interval, by the tariffs that were in force. They are in order, with no gap. With
 * `currency`, those in any other are unknown.
 */
export function slotsInForce(tables: Tables, within: Interval, currency?: string): PriceSlot[] {
  const read = feedReader(tables.db);
  return tariffsOver(tables, spanAround(within)).flatMap(({ value, ...span }) => {
    const part = overlapOf(intervalOf(span), within);
    const isForeign = currency !== undefined && (value?.currency ?? currency) !== currency;
    const tariff = isForeign ? undefined : value ?? undefined;
    return part ? slotsOf(tariff, part, Zone.named(value?.timeZone ?? "UTC"), read) : [];
  });
}

/** Reads the stored feeds. */
export function feedReader(db: Connection): FeedReader {
  return (feed, within) =>
    rowsOver(db, idOf(db, feed), spanAround(within)).map(([from, to, price]) => ({
      from: Math.max(from * MINUTE, within.from),
      to: Math.min(to * MINUTE, within.to),
      price,
    }));
}

/** Stores a reply's prices in place of those that they overlap. An estimate does not replace a final price. */
export function storePrices(tables: Tables, feed: string, prices: readonly PricedInterval[]): void {
  const { db, minutes, unsummed } = tables;
  const [first] = prices;
  if (!first) return;
  const id = idOf(db, feed) ?? addFeed(db, feed);
  const whole = spanAround({ from: first.from, to: prices.at(-1)?.to ?? first.to });
  const isAllNew = rowsOver(db, id, whole).length === 0;
  const insert = db.prepare(INSERT);
  for (const priced of prices) {
    const span = nearestMinutes(priced);
    const rows = isAllNew ? [] : rowsOver(db, id, span);
    const kept = priced.isEstimate ? rows.filter(([, , , isEstimate]) => !isEstimate) : [];
    for (const [from, to, price, isEstimate] of rows.filter((row) => !kept.includes(row))) {
      db.prepare(DELETE).run(id, from);
      for (const rest of spansOutside({ from, to }, [span])) insert.run(id, rest.from, rest.to, price, isEstimate);
    }
    for (const part of spansOutside(span, kept.map(([from, to]) => ({ from, to })))) {
      insert.run(id, part.from, part.to, priced.price, priced.isEstimate ? 1 : 0);
    }
  }

  // History from before the first prices was summed without its quarters.
  const stored = minutes.span();
  const priced = stored && overlapOf(stored, whole);
  if (priced && lacksQuarters(db, priced)) unsummed.add(priced);
}

/** The minutes that a price is stored for. */
export function nearestMinutes({ from, to }: Interval): Span {
  return { from: Math.round(from / MINUTE), to: Math.round(to / MINUTE) };
}

function rowsOver(db: Connection, id: number | undefined, { from, to }: Span): Row[] {
  return id === undefined || from >= to ? [] : db.prepareArrays(OVERLAPPING)(id, from, to) as Row[];
}

function idOf(db: Connection, feed: string): number | undefined {
  return db.prepare(FEED).all(feed)[0]?.id;
}

function addFeed(db: Connection, name: string): number {
  const id = db.all(query.selectFrom("feeds").select("id")).length;
  db.run(query.insertInto("feeds").values({ id, name }));
  return id;
}
