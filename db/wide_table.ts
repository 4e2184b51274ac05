// To drop a column, SQLite writes the whole table again, which takes minutes on a Pi. So one that is no longer needed
// is only renamed, and the next new field takes it over.
import { sql } from "kysely";
import type { Connection } from "./sqlite.ts";

/** No field's name starts like this. */
const SPARE = "#spare ";

/** The tables that have a column for each field. */
export type WideTable = "readings" | "hours" | "days";

/** The names of a table's columns, spare ones too. */
export function columnNames(db: Connection, table: WideTable): string[] {
  return db.all(sql<{ name: string }>`select name from pragma_table_info(${table})`).map(({ name }) => name);
}

export function addColumn(db: Connection, table: WideTable, name: string): void {
  const spare = db.get(
    sql<{ name: string }>`select name from pragma_table_info(${table}) where name glob ${`${SPARE}*`}`,
  );
  if (spare) renameColumn(db, table, spare.name, name);
  else db.run(sql`alter table ${sql.id(table)} add column ${sql.id(name)} real`);
}

/** Frees a column that holds no value. */
export function freeColumn(db: Connection, table: WideTable, name: string): void {
  renameColumn(db, table, name, SPARE + columnNames(db, table).indexOf(name));
}

export function renameColumn(db: Connection, table: WideTable, name: string, newName: string): void {
  db.run(sql`alter table ${sql.id(table)} rename column ${sql.id(name)} to ${sql.id(newName)}`);
  db.forgetBuilt();
}
