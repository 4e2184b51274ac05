import { type ColumnDefinitionBuilder, sql } from "kysely";
import { type Connection, query } from "./sqlite.ts";

const key = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.primaryKey();
const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();

/** "Watt" in ASCII. It tells our files from other programs' databases. */
const APPLICATION_ID = 0x57617474;

/** Step N takes a database from format N - 1 to format N. A released step is never edited. */
export const MIGRATIONS: readonly ((db: Connection) => void)[] = [
  (db) => {
    const { schema } = query;
    db.run(sql`pragma application_id = ${sql.lit(APPLICATION_ID)}`);
    db.run(schema.createTable("readings").addColumn("minute", "integer", key));
    db.run(schema.createTable("hours").addColumn("hour", "integer", key));
    db.run(
      schema.createTable("columns").addColumn("name", "text", key)
        .addColumn("first_minute", "integer").addColumn("last_minute", "integer"),
    );
    db.run(
      schema.createTable("samples").addColumn("id", "integer", key).addColumn("device", "text", required)
        .addColumn("time", "integer", required).addColumn("received", "integer", required)
        .addColumn("fields", "text", required),
    );
    db.run(schema.createIndex("samples_by_time").on("samples").columns(["device", "time"]));
    db.run(
      schema.createTable("suspects").addColumn("name", "text", required).addColumn("minute", "integer", required)
        .addColumn("value", "real", required).addPrimaryKeyConstraint("suspects_key", ["name", "minute"])
        .modifyEnd(sql`without rowid`),
    );
    db.run(
      schema.createTable("stale").addColumn("from_minute", "integer", key).addColumn("to_minute", "integer", required),
    );
    db.run(
      schema.createTable("decisions").addColumn("id", "integer", key).addColumn("time", "integer", required)
        .addColumn("plug", "text", required).addColumn("on", "integer", required)
        .addColumn("kind", "text", required).addColumn("reason", "text", required),
    );
    db.run(schema.createTable("state").addColumn("key", "text", key).addColumn("value", "text", required));
  },
  (db) => {
    const { schema } = query;
    db.run(
      schema.createTable("spans").addColumn("list", "text", required).addColumn("from_minute", "integer", required)
        .addColumn("to_minute", "integer", required).addPrimaryKeyConstraint("spans_key", ["list", "from_minute"])
        .modifyEnd(sql`without rowid`),
    );
    db.run(sql`insert into spans select 'stale', from_minute, to_minute from stale`);
    db.run(schema.dropTable("stale"));
    db.run(
      schema.createTable("days").addColumn("from_minute", "integer", key).addColumn("to_minute", "integer", required),
    );
    db.run(
      schema.createTable("day_totals").addColumn("from_minute", "integer", required).addColumn("name", "text", required)
        .addColumn("to_minute", "integer", required).addColumn("wh", "real", required).addColumn(
          "rank",
          "integer",
          required,
        )
        .addColumn("extra_wh", "real", required).addPrimaryKeyConstraint("day_totals_key", ["from_minute", "name"])
        .modifyEnd(sql`without rowid`),
    );
    // With the time first, all devices add to the index's last page. A page for each would double the disk's wear.
    db.run(schema.dropIndex("samples_by_time"));
    db.run(schema.createIndex("samples_by_time").on("samples").columns(["time", "device"]));
    // The summaries are made again, now that days have one too. `Minutes` adds their columns.
    db.run(
      sql`insert or replace into spans select 'stale', min(minute), max(minute) + 1 from readings having count(*) > 0`,
    );
    db.run(sql`delete from spans where list = 'stale' and from_minute > (select min(minute) from readings)`);
  },
  (db) => {
    const { schema } = query;
    db.run(
      schema.createTable("periods").addColumn("list", "text", required).addColumn("from_minute", "integer", required)
        .addColumn("to_minute", "integer", required).addColumn("value", "text", required)
        .addPrimaryKeyConstraint("periods_key", ["list", "from_minute"]).modifyEnd(sql`without rowid`),
    );
    db.run(
      schema.createTable("seams").addColumn("name", "text", required).addColumn("minute", "integer", required)
        .addColumn("before", "real").addColumn("after", "real").addColumn("starts_hole", "integer", required)
        .addPrimaryKeyConstraint("seams_key", ["name", "minute"]).modifyEnd(sql`without rowid`),
    );
    db.run(
      schema.createTable("prices").addColumn("from_minute", "integer", key).addColumn("to_minute", "integer", required)
        .addColumn("import", "real").addColumn("export", "real"),
    );
    // Nothing says what made up the house until now, or at what prices. Its stored figures stay as they are.
    for (const list of ["house", "tariff"]) {
      db.run(sql`insert into periods select ${list}, min(first), max(last), 'null' from (
        select first_minute as first, last_minute + 1 as last from columns where first_minute is not null
        union all select from_minute, to_minute from day_totals
      ) having count(*) > 0`);
    }
    // Where work was still owed, those figures do not show which devices counted.
    db.run(sql`insert into spans select 'unworked', from_minute, to_minute from spans where list = 'stale'`);
    db.run(sql`insert or ignore into spans
      select 'unworked', cast(min(time) / 60000 as integer), cast(max(time) / 60000 as integer) + 1 from samples
      where id > coalesce((select cast(value as integer) from state where key = 'samples.folded'), 0)
      group by cast(time / 3600000 as integer)`);
  },
  (db) => {
    const { schema } = query;
    // Format 3 never wrote to it.
    db.run(schema.dropTable("prices"));
    db.run(
      schema.createTable("prices").addColumn("feed", "integer", required).addColumn("from_minute", "integer", required)
        .addColumn("to_minute", "integer", required).addColumn("price", "real", required)
        .addColumn("is_estimate", "integer", required).addPrimaryKeyConstraint("prices_key", ["feed", "from_minute"])
        .modifyEnd(sql`without rowid`),
    );
    db.run(schema.createTable("feeds").addColumn("id", "integer", key).addColumn("name", "text", required));
    db.run(
      schema.createTable("quarters").addColumn("from_minute", "integer", key).addColumn("import_wh", "real", required)
        .addColumn("export_wh", "real", required).addColumn("diverted_solar_wh", "real", required),
    );
  },
];

/**
 * The step to format 2 has all of history worked out again, though only the summaries are new. That would apply today's
 * config to the past, so format 1 keeps only the work that it really owed. Call the result after that step.
 */
function workOwedByFormat1(db: Connection): () => void {
  const owed = db.all(sql<{ from_minute: number; to_minute: number }>`select * from stale`);
  return () => {
    db.run(sql`update spans set list = 'unsummed' where list = 'stale'`);
    for (const span of owed) db.run(query.insertInto("spans").values({ list: "stale", ...span }));
  };
}

/** A database's format. A newer or foreign one is refused. */
export function checkFormat(db: Connection, migrations = MIGRATIONS): number {
  const version = db.get(sql<{ user_version: number }>`pragma user_version`)!.user_version;
  if (version > migrations.length) {
    throw new Error(
      `it is from a newer version of Wattshed (format ${version}; this one reads up to ${migrations.length}). Upgrade Wattshed`,
    );
  }
  const owner = db.get(sql<{ application_id: number }>`pragma application_id`)!.application_id;
  if (owner !== APPLICATION_ID && db.get(sql`select 1 from sqlite_schema limit 1`)) {
    throw new Error("it is another program's database. Choose another folder with --data");
  }
  return version;
}

/** Brings a database up to date, a transaction a step. Nothing is written to one that is refused. */
export function migrate(db: Connection, migrations = MIGRATIONS): void {
  for (let version = checkFormat(db, migrations); version < migrations.length; version++) {
    db.transaction(() => {
      const keepOwedWork = version === 1 ? workOwedByFormat1(db) : undefined;
      migrations[version]?.(db);
      keepOwedWork?.();
      db.run(sql`pragma user_version = ${sql.lit(version + 1)}`);
    });
  }
}
