import { type Connection, query } from "./sqlite.ts";

const SELECT = query.selectFrom("state").select("value").where("key", "=", "");

/** A small JSON value that outlives the process. */
export function readState<T>(db: Connection, key: string): T | undefined {
  const row = db.prepare(SELECT).all(key)[0];
  return row && JSON.parse(row.value);
}

/** Replaces the value under a key. */
export function writeState(db: Connection, key: string, value: unknown): void {
  db.run(query.replaceInto("state").values({ key, value: JSON.stringify(value) }));
}

/** Removes a key. */
export function clearState(db: Connection, key: string): void {
  db.run(query.deleteFrom("state").where("key", "=", key));
}
