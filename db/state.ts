import { type Connection, query } from "./sqlite.ts";

/** A small JSON value that outlives the process. */
export function readState<T>(db: Connection, key: string): T | undefined {
  const row = db.get(query.selectFrom("state").select("value").where("key", "=", key));
  return row && JSON.parse(row.value);
}

/** Replaces the value under a key. */
export function writeState(db: Connection, key: string, value: unknown): void {
  db.run(query.replaceInto("state").values({ key, value: JSON.stringify(value) }));
}
