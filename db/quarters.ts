// The energies that have a price, by quarter hour, so that a year of slots is priced without reading its minutes.
// They can be rebuilt, and are kept only once a source has given prices.
import { sql } from "kysely";
import { DIVERTED_SOLAR } from "../energy/history/series.ts";
import { hoursAround, type Span } from "../energy/time.ts";
import type { Connection } from "./sqlite.ts";

/** The series that money is worked out from, in the order of the table's columns. */
export const PRICED_SERIES = ["house.grid_import_wh", "house.grid_export_wh", DIVERTED_SOLAR] as const;

const QUARTER_MINUTES = 15;

const ANY_FEED = sql`select 1 from feeds limit 1`;
const REPLACE = sql`replace into quarters values (?, ?, ?, ?)`;
const SELECT = sql`select import_wh, export_wh, diverted_solar_wh from quarters
  where from_minute >= ? and from_minute < ? order by from_minute`;
const COUNT = sql<{ count: number }>`select count(*) as count from quarters where from_minute >= ? and from_minute < ?`;

/** Rebuilds the quarters of some whole hours. `minutesOf` gives a series over those hours. */
export function writeQuarters(
  db: Connection,
  hours: Span,
  minutesOf: (name: string) => Float64Array | undefined,
): void {
  if (db.prepare(ANY_FEED).all().length === 0) return;
  const series = PRICED_SERIES.map(minutesOf);
  const replace = db.prepare(REPLACE);
  for (let start = 0; start < hours.to - hours.from; start += QUARTER_MINUTES) {
    const quarters = series.map((values) => values?.subarray(start, start + QUARTER_MINUTES));
    replace.run(hours.from + start, ...quarters.map((values) => values?.reduce((sum, wh) => sum + (wh || 0), 0) ?? 0));
  }
}

/** Whether some hour of a span has not been summed by quarters. */
export function lacksQuarters(db: Connection, span: Span): boolean {
  const { from, to } = hoursAround(span);
  return db.prepare(COUNT).all(from, to)[0]?.count !== (to - from) / QUARTER_MINUTES;
}

/** The priced series in each of some spans, which are in order. Undefined unless all are made of stored quarters. */
export function readQuarters(db: Connection, spans: readonly Span[]): number[][] | undefined {
  if (spans.some(({ from, to }) => from % QUARTER_MINUTES !== 0 || to % QUARTER_MINUTES !== 0)) return undefined;
  const start = spans[0]?.from ?? 0;
  const end = spans.at(-1)?.to ?? 0;
  const rows = db.prepareArrays(SELECT)(start, end);
  if (rows.length !== (end - start) / QUARTER_MINUTES) return undefined;
  return spans.map(({ from, to }) => {
    const own = rows.slice((from - start) / QUARTER_MINUTES, (to - start) / QUARTER_MINUTES);
    return PRICED_SERIES.map((_, column) => own.reduce((sum, row) => sum + (row[column] ?? 0), 0));
  });
}
