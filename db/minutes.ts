import { sql } from "kysely";
import { type Fields, splitColumn } from "../energy/fields.ts";
import type { Minute, Span } from "../energy/time.ts";
import { type Expression, seriesOf } from "./series.ts";
import { type Connection, query } from "./sqlite.ts";

/** The first minute that a column has a value in, and the last that it has ever had one in. */
export interface Extent {
  first: Minute;
  last: Minute;
}

/** One stored value. */
export interface Cell {
  minute: Minute;
  value: number;
}

/** The wide `readings` table: a row a minute, and a column per `<device>.<field>`, added on demand. */
export class Minutes {
  readonly #db: Connection;
  #extents = new Map<string, Extent | undefined>();
  #series = new Map<string, Expression>();

  /** Hears of every span that is written to. */
  onWrite: (span: Span) => void = () => {};

  constructor(db: Connection) {
    this.#db = db;
    this.reload();
  }

  /** Reads the list of columns again, as is needed after a transaction was rolled back. */
  reload(): void {
    const rows = this.#db.all(query.selectFrom("columns").selectAll().orderBy(sql`rowid`));
    this.#extents = new Map(rows.map(({ name, first_minute: first, last_minute: last }) => {
      return [name, first === null || last === null ? undefined : { first, last }];
    }));
    this.#series = seriesOf(new Set(this.#extents.keys()));
  }

  /** The stored columns. One that has had no value yet has no extent. */
  get columns(): ReadonlyMap<string, Extent | undefined> {
    return this.#extents;
  }

  /** The stored columns and the series that they imply. */
  get series(): ReadonlyMap<string, Expression> {
    return this.#series;
  }

  /** The stored columns of one device. */
  columnsOf(device: string): string[] {
    return [...this.#extents.keys()].filter((name) => name.startsWith(`${device}.`));
  }

  /** The span from the first stored minute to the last. */
  span(): Span | undefined {
    const extents = [...this.#extents.values()].filter((it) => it !== undefined);
    if (extents.length === 0) return undefined;
    return { from: Math.min(...extents.map((it) => it.first)), to: Math.max(...extents.map((it) => it.last)) + 1 };
  }

  /** Adds a column if it is new, with its place in the hourly summary. */
  ensure(column: string): void {
    if (this.#extents.has(column)) return;
    const add = (table: string, name: string): void =>
      this.#db.run(sql`alter table ${sql.id(table)} add column ${sql.id(name)} real`);
    const before = this.#series;
    add("readings", column);
    this.#db.run(query.insertInto("columns").values({ name: column }));
    this.reload();
    for (const name of this.#series.keys()) {
      if (before.has(name)) continue;
      add("hours", name);
      add("hours", `${name}#n`);
    }
  }

  /** Writes some minutes of one column and leaves the other columns alone. Null makes a minute unknown. */
  write(column: string, values: ReadonlyMap<Minute, number | null>, mode: "replace" | "add" = "replace"): void {
    if (values.size === 0) return;
    this.ensure(column);
    const id = sql.id(column);
    const merged = mode === "add" ? sql`round(coalesce(${id}, 0) + excluded.${id}, 6)` : sql`excluded.${id}`;
    const upsert = this.#db.prepare(
      sql`insert into readings (minute, ${id}) values (?, ?) on conflict (minute) do update set ${id} = ${merged}`,
    );
    const before = this.#extents.get(column);
    let { first, last } = before ?? { first: Infinity, last: -Infinity };
    const written = { from: Infinity, to: -Infinity };
    for (const [minute, value] of values) {
      upsert.run(minute, value);
      [written.from, written.to] = [Math.min(written.from, minute), Math.max(written.to, minute + 1)];
      if (value !== null) [first, last] = [Math.min(first, minute), Math.max(last, minute)];
    }
    this.onWrite(written);
    if (first > last) return;
    this.#extents.set(column, { first, last });
    // The first value can be taken back, as a false zero is. The balance depends on where a column really starts.
    const start = values.get(first) === null ? this.nearest(column, "from", first, 1)[0]?.minute : first;
    const extent = start === undefined ? undefined : { first: start, last };
    this.#extents.set(column, extent);
    if (extent?.first === before?.first && extent?.last === before?.last) return;
    const row = { first_minute: extent?.first ?? null, last_minute: extent?.last ?? null };
    this.#db.run(query.updateTable("columns").set(row).where("name", "=", column));
  }

  /** The minutes of a span in which any of one device's `columns` is known, in order, keyed by field. */
  read(columns: readonly string[], span: Span): Map<Minute, Fields> {
    const minutes = new Map<Minute, Fields>();
    if (columns.length === 0) return minutes;
    const selected = columns.map((name) => sql`${sql.id(name)} as ${sql.id(`.${splitColumn(name)[1]}`)}`);
    const rows = this.#db.all(sql<{ minute: Minute } & Record<string, number | null>>`
      select minute, ${sql.join(selected)} from readings
      where minute >= ${span.from} and minute < ${span.to} order by minute`);
    for (const { minute, ...cells } of rows) {
      const known = Object.entries(cells).filter(([, value]) => value !== null);
      if (known.length > 0) {
        minutes.set(minute, Object.fromEntries(known.map(([key, value]) => [key.slice(1), value!])));
      }
    }
    return minutes;
  }

  /** The last minute before this one that has a row. */
  lastRowBefore(minute: Minute): Minute | undefined {
    return this.#db.get(
      query.selectFrom("readings").select("minute").where("minute", "<", minute).orderBy("minute", "desc").limit(1),
    )?.minute;
  }

  /** Up to `count` values of a column from `minute` on, or before it, nearest first. */
  nearest(column: string, side: "before" | "from", minute: Minute, count: number): Cell[] {
    const extent = this.#extents.get(column);
    if (!extent) return [];
    // The extent keeps the search out of the years before the column existed.
    const [from, to] = side === "from"
      ? [Math.max(minute, extent.first), extent.last]
      : [extent.first, Math.min(minute - 1, extent.last)];
    return this.#db.all(sql<Cell>`
      select minute, ${sql.id(column)} as value from readings
      where minute between ${from} and ${to} and ${sql.id(column)} is not null
      order by minute ${sql.raw(side === "from" ? "asc" : "desc")} limit ${count}`);
  }
}
