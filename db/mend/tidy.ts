// Clears away what forgetting leaves empty.
import { sql } from "kysely";
import { HOUSE } from "../../energy/fields.ts";
import { REPORT_REACH_MINUTES } from "../../energy/history/reports.ts";
import { ALL_TIME, type Minute, type Span } from "../../energy/time.ts";
import { wholeDays } from "../../energy/calendar/calendar.ts";
import { afterLastData, afterLastRow } from "../house.ts";
import { liveSince } from "../plans.ts";
import { resumImplied } from "../reach.ts";
import { removeSeams } from "../seams.ts";
import type { Tables } from "../tables.ts";

const MINUTES_PER_SLICE = 2880;

/** Removes the empty rows among the last minutes of what is left. Gives the minute from which that is done. */
export function sweepSlice({ db, minutes }: Tables, left: Span): Minute {
  const to = afterLastRow(minutes, left.to);
  const from = Math.max(left.from, to - MINUTES_PER_SLICE);
  // A list has no limit on its length, as a chain of `and` has.
  const known = [...minutes.columns.keys()].map((name) => sql`${sql.id(name)} is not null`);
  const remove = db.memo(
    `sweep ${[...minutes.columns.keys()]}`,
    () => sql`delete from readings where minute >= ? and minute < ? and 1 not in (${sql.join([sql`0`, ...known])})`,
  );
  db.prepare(remove).run(from, to);
  return from;
}

/** Narrows the house's columns to what is left. Gives those of them, and of some others, that are now empty. */
export function trimHistory(tables: Tables, span: Span, columns: readonly string[]): string[] {
  const { minutes } = tables;
  const around = { from: span.from - REPORT_REACH_MINUTES, to: span.to + REPORT_REACH_MINUTES };
  const house = minutes.columnsOf(HOUSE).filter((name) => minutes.reaches(name, around));
  for (const column of house) minutes.narrow(column);
  releaseRecords(tables, span);
  return [...columns, ...house].filter((name) => minutes.columns.has(name) && !minutes.columns.get(name));
}

/** Time that only had a record because of an import has none again, so that the next import takes its own config. */
function releaseRecords(tables: Tables, span: Span): void {
  const days = wholeDays(span, tables.settings.timeZone);
  const imported = { from: days.from, to: Math.min(days.to, liveSince(tables) ?? ALL_TIME.to) };
  if (imported.from >= imported.to || afterLastData(tables, imported.to) > imported.from) return;
  tables.plans.clear(imported);
  tables.tariffs.clear(imported);
}

/** Frees a column, and the summaries of the series that go with it, unless it has had a value again. */
export function freeOneColumn(tables: Tables, column: string): void {
  const { db, minutes, summaries } = tables;
  if (!minutes.columns.has(column) || minutes.columns.get(column)) return;
  const seriesBefore = [...minutes.series.keys()];
  minutes.free(column);
  for (const name of seriesBefore.filter((it) => !minutes.series.has(it))) summaries.free(name);
  removeSeams(db, column, ALL_TIME.from, ALL_TIME.to);
  // A device's power implies this energy again.
  if (!column.startsWith(`${HOUSE}.`)) resumImplied(tables, column);
}
