import { type RawBuilder, sql } from "kysely";
import { kindOf } from "../energy/fields.ts";
import type { Span } from "../energy/time.ts";
import type { Minutes } from "./minutes.ts";
import type { Expression } from "./series.ts";
import { type Connection, query } from "./sqlite.ts";

/** SQL for a series' total over the rows of a table between two keys: its last value for a counter, else its sum. */
export function totalOf(
  name: string,
  value: Expression,
  table: "readings" | "hours",
  [from, to]: [RawBuilder<unknown>, RawBuilder<unknown>],
): Expression {
  if (kindOf(name) !== "counter") return sql`sum(${value})`;
  const key = sql.id(table === "hours" ? "hour" : "minute");
  return sql`(select ${value} from ${sql.id(table)}
    where ${key} >= ${from} and ${key} < ${to} and ${value} is not null order by ${key} desc limit 1)`;
}

/** Rebuilds the summary of every UTC hour that a span touches. */
export function summarise(db: Connection, minutes: Minutes, span: Span): void {
  const [from, to] = [Math.floor(span.from / 60), Math.ceil(span.to / 60)];
  db.run(query.deleteFrom("hours").where("hour", ">=", from).where("hour", "<", to));
  const series = [...minutes.series];
  if (series.length === 0) return;
  const names = series.flatMap(([name]) => [sql.id(name), sql.id(`${name}#n`)]);
  const totals = series.flatMap(([name, value]) => [
    totalOf(name, value, "readings", [sql`?1 * 60`, sql`?1 * 60 + 60`]),
    sql`count(${value})`,
  ]);
  const insert = db.prepare(sql`
    insert into hours (hour, ${sql.join(names)}) select ?1, ${sql.join(totals)} from readings
    where minute >= ?1 * 60 and minute < ?1 * 60 + 60 group by minute / 60`);
  for (let hour = from; hour < to; hour++) insert.run(hour);
}
