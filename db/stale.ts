import type { Span } from "../energy/time.ts";
import { type Connection, query } from "./sqlite.ts";

/** Notes that the house's balance and the summaries must be worked out again for a span. Spans that touch are joined. */
export function markStale(db: Connection, { from, to }: Span): void {
  if (from >= to) return;
  const previous = db.get(
    query.selectFrom("stale").selectAll().where("from_minute", "<=", from).orderBy("from_minute", "desc").limit(1),
  );
  const start = previous && previous.to_minute >= from ? previous.from_minute : from;
  const touching = db.all(
    query.deleteFrom("stale").where("from_minute", ">=", start).where("from_minute", "<=", to).returningAll(),
  );
  db.run(
    query.insertInto("stale").values({
      from_minute: start,
      to_minute: touching.reduce((most, it) => Math.max(most, it.to_minute), to),
    }),
  );
}

/** Takes the newest stale minutes within a span off the list, so that today is right first while history catches up. */
export function takeStale(db: Connection, within: Span, mostMinutes: number): Span | undefined {
  const newest = db.get(
    query.selectFrom("stale").selectAll().where("from_minute", "<", within.to).orderBy("from_minute", "desc").limit(1),
  );
  if (!newest || newest.to_minute <= within.from) return undefined;
  const to = Math.min(newest.to_minute, within.to);
  const from = Math.max(newest.from_minute, within.from, to - mostMinutes);
  db.run(query.deleteFrom("stale").where("from_minute", "=", newest.from_minute));
  markStale(db, { from: newest.from_minute, to: from });
  markStale(db, { from: to, to: newest.to_minute });
  return { from, to };
}
