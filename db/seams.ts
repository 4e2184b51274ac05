import { sql } from "kysely";
import type { Seam } from "../energy/history/counter_steps.ts";
import type { Minute } from "../energy/time.ts";
import type { Schema } from "./schema.ts";
import { type Connection, query } from "./sqlite.ts";

const BETWEEN = sql<Schema["seams"]>`select * from seams where name = ? and minute > ? and minute <= ? order by minute`;

/** A counter's seams after one minute, up to another, in order. */
export function seamsBetween(db: Connection, counter: string, after: Minute, last: Minute): Seam[] {
  return db.prepare(BETWEEN).all(counter, after, last).map((row) => ({
    minute: row.minute,
    before: row.before ?? NaN,
    after: row.after ?? NaN,
    startsHole: row.starts_hole === 1,
  }));
}

/** Stores a seam, in place of any at its minute. SQLite stores NaN as NULL. */
export function writeSeam(db: Connection, counter: string, { minute, before, after, startsHole }: Seam): void {
  db.run(query.replaceInto("seams").values({ name: counter, minute, before, after, starts_hole: Number(startsHole) }));
}

/** Removes a counter's seams from one minute up to another. */
export function removeSeams(db: Connection, counter: string, first: Minute, last: Minute): void {
  db.run(
    query.deleteFrom("seams").where("name", "=", counter).where("minute", ">=", first).where("minute", "<=", last),
  );
}
