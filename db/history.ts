import { sql } from "kysely";
import { kindOf, tidy } from "../energy/fields.ts";
import type { Minute, Span } from "../energy/time.ts";
import { totalOf } from "./hours.ts";
import type { Minutes } from "./minutes.ts";
import type { Expression } from "./series.ts";
import type { Connection, Prepared } from "./sqlite.ts";

/** Gives the value of each series over a span: a mean, a sum or the last value, by its suffix. Null is unknown. */
export type BucketReader = (bucket: Span) => (number | null)[];

/**
 * Reads whole hours from the summary and the odd minutes from the table, so any span is quick and exact.
 * Minutes from `end` on are left out: a slow logger's value is stored a few minutes ahead, as a guess.
 */
export function bucketReader(db: Connection, minutes: Minutes, names: readonly string[], end: Minute): BucketReader {
  const known = [...new Set(names)].filter((name) => minutes.series.has(name));
  if (known.length === 0) return () => names.map(() => null);
  const prepare = (table: "readings" | "hours"): Prepared<Record<string, number | null>> => {
    const selected = known.flatMap((name) => {
      const value: Expression = table === "hours" ? sql`${sql.id(name)}` : minutes.series.get(name)!;
      const count = table === "hours" ? sql`sum(${sql.id(`${name}#n`)})` : sql`count(${value})`;
      return [
        sql`${totalOf(name, value, table, [sql`?1`, sql`?2`])} as ${sql.id(`${name}#total`)}`,
        sql`${count} as ${sql.id(`${name}#count`)}`,
      ];
    });
    const key = sql.id(table === "hours" ? "hour" : "minute");
    return db.prepare(sql`select ${sql.join(selected)} from ${sql.id(table)} where ${key} >= ?1 and ${key} < ?2`);
  };
  const [byMinute, byHour] = [prepare("readings"), prepare("hours")];
  const stored = minutes.span() ?? { from: 0, to: 0 };

  return (bucket) => {
    const [from, to] = [bucket.from, Math.min(bucket.to, end)];
    if (to <= stored.from || from >= Math.min(to, stored.to)) return names.map(() => null);
    const [firstHour, endHour] = [Math.ceil(from / 60), Math.floor(to / 60)];
    const parts = firstHour >= endHour ? byMinute.all(from, to) : [
      ...from < firstHour * 60 ? byMinute.all(from, firstHour * 60) : [],
      ...byHour.all(firstHour, endHour),
      ...endHour * 60 < to ? byMinute.all(endHour * 60, to) : [],
    ];
    return names.map((name) => combine(name, parts));
  };
}

function combine(name: string, parts: readonly Record<string, number | null>[]): number | null {
  const kind = kindOf(name);
  let total = 0;
  let count = 0;
  for (const part of parts) {
    const partCount = part[`${name}#count`];
    if (!partCount) continue;
    total = part[`${name}#total`]! + (kind === "counter" ? 0 : total);
    count += partCount;
  }
  return count === 0 ? null : tidy(kind === "gauge" ? total / count : total);
}
