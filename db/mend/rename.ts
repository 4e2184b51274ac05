// Gives devices other names throughout history. No value is touched, so it is quick, and done in one transaction.
import { sql } from "kysely";
import { columnOf, splitColumn } from "../../energy/fields.ts";
import { withNames } from "../../energy/history/house_plan.ts";
import { ALL_TIME } from "../../energy/time.ts";
import { query } from "../sqlite.ts";
import type { Tables } from "../tables.ts";

/** `nameOf` gives each stored device's name from now on. No new name may have history of its own. */
export function renameDevices(tables: Tables, nameOf: (device: string) => string): void {
  const { db, minutes, summaries } = tables;
  const renamed = (column: string): string => {
    const [device, field] = splitColumn(column);
    return columnOf(nameOf(device), field);
  };
  const changes = (column: string): boolean => renamed(column) !== column;
  for (const name of [...minutes.series.keys()].filter(changes)) summaries.rename(name, renamed(name));
  for (const name of [...minutes.columns.keys()].filter(changes)) minutes.rename(name, renamed(name));

  function renameIn(table: string, key: string, newValueOf: (value: string) => string): void {
    const rows = db.all(sql<{ value: string }>`select distinct ${sql.id(key)} as value from ${sql.id(table)}`);
    for (const { value } of rows.filter((row) => newValueOf(row.value) !== row.value)) {
      db.run(
        sql`update or replace ${sql.id(table)} set ${sql.id(key)} = ${newValueOf(value)} where ${
          sql.id(key)
        } = ${value}`,
      );
    }
  }
  for (const table of ["day_totals", "suspects", "seams"]) renameIn(table, "name", renamed);
  renameIn("samples", "device", nameOf);
  renameIn("decisions", "plug", nameOf);

  for (const period of tables.plans.within(ALL_TIME)) {
    if (period.value) tables.plans.set(period, withNames(period.value, nameOf));
  }
  for (const marks of [tables.standIns, tables.excuses]) {
    for (const mark of marks.over(ALL_TIME)) {
      marks.remove(mark);
      marks.add({
        ...mark,
        device: nameOf(mark.device),
        about: marks === tables.standIns ? nameOf(mark.about) : mark.about,
      });
    }
  }
  tables.knownGaps.clear();
}

/** Gives other keys to some of what the hub remembers. */
export function renameStateKeys({ db }: Tables, keyOf: (key: string) => string): void {
  for (const { key } of db.all(query.selectFrom("state").select("key"))) {
    if (keyOf(key) !== key) db.run(sql`update or replace state set key = ${keyOf(key)} where key = ${key}`);
  }
}
