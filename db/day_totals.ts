// Energy that is known only as a day's total. What the day's minutes lack of it is kept beside it, as `extra_wh`.
import { sql } from "kysely";
import { daysAround } from "../energy/calendar/calendar.ts";
import type { DayTotal } from "../energy/history/imported.ts";
import type { Minute, Span } from "../energy/time.ts";
import { type Connection, query } from "./sqlite.ts";

const REPLACE = sql`replace into day_totals values (?, ?, ?, ?, ?, ?)`;
const LAST_BEFORE = sql<{ to: Minute }>`
  select to_minute as "to" from day_totals where from_minute < ? order by from_minute desc limit 1`;
const DELETE = sql`delete from day_totals where name = ? and from_minute >= ? and from_minute < ?`;
const OVERLAPPING = sql<DayTotal & { extraWh: number }>`
  select from_minute as "from", to_minute as "to", name, wh, rank, extra_wh as "extraWh" from day_totals
  where from_minute > ?1 - 1600 and from_minute < ?2 and to_minute > ?1 order by from_minute`;

/** The stored totals whose days touch a span, the house's among them, in order. */
export function dayTotals(db: Connection, { from, to }: Span): (DayTotal & { extraWh: number })[] {
  return db.prepare(OVERLAPPING).all(from, to);
}

/** What some series' minutes lack of their day totals, in order. */
export function dayExtras(db: Connection, names: readonly string[], span: Span): (DayTotal & { extraWh: number })[] {
  return names.some((it) => it.endsWith("_wh")) ? dayTotals(db, span).filter(({ name }) => names.includes(name)) : [];
}

/** Each name that has day totals, with the span that they cover. */
export function dayTotalExtents(db: Connection): Map<string, Span> {
  const rows = db.all(sql<Span & { name: string }>`
    select name, min(from_minute) as "from", max(to_minute) as "to" from day_totals group by name`);
  return new Map(rows.map(({ name, ...span }) => [name, span]));
}

/** Stores totals. One does not replace another of a higher rank. Returns the span that they cover. */
export function writeDayTotals(db: Connection, totals: readonly DayTotal[]): Span | undefined {
  if (totals.length === 0) return undefined;
  const upsert = db.prepare(sql`insert into day_totals values (?, ?, ?, ?, ?, 0)
    on conflict do update set to_minute = excluded.to_minute, wh = excluded.wh, rank = excluded.rank where excluded.rank >= rank`);
  for (const { from, name, to, wh, rank } of totals) upsert.run(from, name, to, wh, rank);
  return { from: Math.min(...totals.map(({ from }) => from)), to: Math.max(...totals.map(({ to }) => to)) };
}

/** Moves the totals onto a time zone's days, if they are on another's. Returns the span that they then cover. */
export function moveDayTotals(db: Connection, timeZone: string): Span | undefined {
  const all = dayTotals(db, { from: 0, to: Number.MAX_SAFE_INTEGER });
  const moved = all.map((it) => ({ ...it, ...daysAround({ from: it.from + 720, to: it.from + 721 }, timeZone)[0] }));
  if (moved.every(({ from }, i) => from === all[i]!.from)) return undefined;
  db.run(query.deleteFrom("day_totals"));
  return writeDayTotals(db, moved);
}

/** Stores what a day's minutes lack of a total, with that total. */
export function writeDayExtra(db: Connection, { from, name, to, wh, rank }: DayTotal, extraWh: number): void {
  db.prepare(REPLACE).run(from, name, to, wh, rank, extraWh);
}

/** Removes the totals that a name has for the days that start in a span. */
export function removeDayTotals(db: Connection, name: string, { from, to }: Span): void {
  db.prepare(DELETE).run(name, from, to);
}

/** The end of the last day that has a total and starts before a minute, or 0. */
export function endOfDayTotalsBefore(db: Connection, minute: Minute): Minute {
  return db.prepare(LAST_BEFORE).all(minute)[0]?.to ?? 0;
}
