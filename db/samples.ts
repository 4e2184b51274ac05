import { sql } from "kysely";
import type { Fields, Reading } from "../energy/fields.ts";
import { HOUR, type Instant, MINUTE, type Span } from "../energy/time.ts";
import { type Connection, query } from "./sqlite.ts";
import { readState, writeState } from "./state.ts";

/** A reading in the journal. Ids rise in the order of arrival. */
export interface Sample extends Reading {
  id: number;
}

/** How long raw readings are kept after they arrive, so that a late one can be folded in among them. */
export const JOURNAL_MS = 6 * HOUR;

const FOLDED = "samples.folded";

const INSERT = query.insertInto("samples").values({ device: "", time: 0, received: 0, fields: "" });
const REWRITE = query.updateTable("samples").set({ fields: "" }).where("id", "=", 0);

/** Adds raw readings to the journal, where they wait to be folded into minutes. */
export function appendSamples(db: Connection, device: string, readings: readonly Reading[], received: Instant): void {
  const insert = db.prepare(INSERT);
  for (const { time, fields } of readings) insert.run(device, time, received, JSON.stringify(fields));
}

/** The id of the last sample that was folded. */
export function foldedId(db: Connection): number {
  return readState<number>(db, FOLDED) ?? 0;
}

/** Records that every sample up to `id` is in the minutes. */
export function markFolded(db: Connection, id: number): void {
  writeState(db, FOLDED, id);
}

/** The next samples to fold. */
export function samplesAfter(
  db: Connection,
  id: number,
  count: number,
): { id: number; device: string; time: Instant; received: Instant }[] {
  return db.all(
    query.selectFrom("samples").select(["id", "device", "time", "received"]).where("id", ">", id).orderBy("id").limit(
      count,
    ),
  );
}

/** A device's samples between two times, both included. */
export function samplesBetween(db: Connection, device: string, from: Instant, to: Instant): Sample[] {
  return db.all(
    query.selectFrom("samples").select(["id", "time", "fields"])
      .where("device", "=", device).where("time", ">=", from).where("time", "<=", to).orderBy("time").orderBy("id"),
  ).map((row) => ({ ...row, fields: JSON.parse(row.fields) }));
}

/** Replaces the values of a sample. */
export function rewriteSample(db: Connection, id: number, fields: Fields): void {
  db.prepare(REWRITE).run(JSON.stringify(fields), id);
}

/** For each hour of a span that the last few hours' samples are from: the minutes from the first of those to the last. */
export function recentHours(db: Connection, { from, to }: Span): Span[] {
  const since = (newestArrival(db) ?? 0) - JOURNAL_MS;
  return db.all(sql<Span>`
    select cast(min(time) / 60000 as integer) as "from", cast(max(time) / 60000 as integer) + 1 as "to" from samples
    where time >= ${from * MINUTE} and time < ${
    to * MINUTE
  } and received >= ${since} group by cast(time / 3600000 as integer)`);
}

/** When the last sample arrived. */
export function newestArrival(db: Connection): Instant | undefined {
  return db.get(query.selectFrom("samples").select("received").orderBy("id", "desc").limit(1))?.received;
}

/**
 * Forgets folded samples up to the first that arrived within an interval. One from a clock that ran ahead is outside it,
 * and so holds up nothing. The last folded one stays, so that its id is never reused.
 */
export function pruneSamples(db: Connection, from: Instant, to: Instant): void {
  const firstKept = db.get(
    query.selectFrom("samples").select("id").where("received", ">=", from).where("received", "<=", to).orderBy("id")
      .limit(1),
  );
  db.run(query.deleteFrom("samples").where("id", "<", Math.min(firstKept?.id ?? Infinity, foldedId(db))));
}
