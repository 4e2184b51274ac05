import { sql } from "kysely";
import { type Fields, splitColumn } from "../energy/fields.ts";
import type { Cell } from "../energy/history/counter_steps.ts";
import { type Frame, knownSpan, unknowns } from "../energy/history/frame.ts";
import { type Derived, seriesOf } from "../energy/history/series.ts";
import type { Minute, Span } from "../energy/time.ts";
import { type Connection, type Prepared, query } from "./sqlite.ts";
import { addColumn, freeColumn, renameColumn } from "./wide_table.ts";

/** The first minute that a column has a value in, and the last. That one may since have been taken back. */
export interface Extent {
  first: Minute;
  last: Minute;
}

/** Several rows in one statement take 40% less time than one each. */
const ROWS_PER_STATEMENT = 8;

const SET_EXTENT = sql`update columns set first_minute = ?, last_minute = ? where name = ?`;

/** The wide `readings` table: a row a minute, and a column per `<device>.<field>`, added on demand. */
export class Minutes {
  readonly #db: Connection;
  #extents = new Map<string, Extent | undefined>();
  #series = new Map<string, Derived>();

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
  get series(): ReadonlyMap<string, Derived> {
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

  /** Adds a column if it is new. */
  ensure(column: string): void {
    if (this.#extents.has(column)) return;
    addColumn(this.#db, "readings", column);
    this.#db.run(query.insertInto("columns").values({ name: column }));
    this.#extents.set(column, undefined);
    this.#series = seriesOf(new Set(this.#extents.keys()));
  }

  /** Gives up a column that holds no value, so that another field can have its room. */
  free(column: string): void {
    freeColumn(this.#db, "readings", column);
    this.#db.run(query.deleteFrom("columns").where("name", "=", column));
    this.reload();
  }

  rename(column: string, newName: string): void {
    renameColumn(this.#db, "readings", column, newName);
    this.#db.run(query.updateTable("columns").set({ name: newName }).where("name", "=", column));
    this.reload();
  }

  /** Finds where a column starts and ends, once values have been removed. A span that is known to be `empty` is not searched. */
  narrow(column: string, empty?: Span): void {
    const extent = this.#extents.get(column);
    if (!extent) return;
    const skipped = (minute: Minute): Span | undefined =>
      empty && minute >= empty.from && minute < empty.to ? empty : undefined;
    const [first] = this.nearest(column, "from", skipped(extent.first)?.to ?? extent.first, 1);
    const [last] = first ? this.nearest(column, "before", skipped(extent.last)?.from ?? extent.last + 1, 1) : [];
    this.#setExtent(column, first && last && { first: first.minute, last: last.minute });
  }

  /** The minutes from a column's first value to its last. */
  spanOf(column: string): Span | undefined {
    const extent = this.#extents.get(column);
    return extent && { from: extent.first, to: extent.last + 1 };
  }

  /** Whether a column starts before a span's end and ends after its start. */
  reaches(column: string, { from, to }: Span): boolean {
    const extent = this.#extents.get(column);
    return extent !== undefined && extent.first < to && extent.last >= from;
  }

  /** Notes that a column has values over a span, or is about to. */
  widen(column: string, { from, to }: Span): void {
    this.ensure(column);
    const { first = from, last = to - 1 } = this.#extents.get(column) ?? {};
    this.#setExtent(column, { first: Math.min(first, from), last: Math.max(last, to - 1) });
  }

  /** Makes a function that reads some stored columns over any span. */
  loader(names: readonly string[]): (span: Span) => Frame {
    const select = this.#db.prepareArrays(
      this.#db.memo(
        `load ${names}`,
        () =>
          sql`select ${
            sql.join(["minute", ...names].map((it) => sql.id(it)))
          } from readings where minute >= ? and minute < ?`,
      ),
    );
    return ({ from, to }) => {
      const columns = names.map(() => unknowns(to - from));
      for (const row of select(from, to)) {
        for (let c = 0; c < columns.length; c++) columns[c]![row[0]! - from] = row[c + 1] ?? NaN;
      }
      return { from, to, columns: new Map(names.map((name, c) => [name, columns[c]!])) };
    };
  }

  /** The same for series, in their order. One that history does not have is undefined. */
  seriesLoader(names: readonly string[]): (span: Span) => (Float64Array | undefined)[] {
    const derived = names.map((name) => this.#series.get(name));
    const load = this.loader([...new Set(derived.flatMap((it) => it?.needs ?? []))]);
    return (span) => {
      const { columns } = load(span);
      return derived.map((it) => it?.of(columns));
    };
  }

  /** Writes a frame's columns in the minutes that `changed` marks, and leaves the other columns alone. */
  save({ from, columns }: Frame, changed: Uint8Array): void {
    if (!changed.includes(1)) return;
    for (const [name, values] of columns) {
      const known = knownSpan(values, from);
      if (known) this.widen(name, known);
    }
    const [names, values] = [[...columns.keys()], [...columns.values()]];
    const [many, one] = [this.#upsert(names, ROWS_PER_STATEMENT), this.#upsert(names, 1)];
    const width = names.length + 1;
    const cells = new Array<number>(ROWS_PER_STATEMENT * width).fill(NaN);
    let filled = 0;
    for (let i = 0; i < changed.length; i++) {
      if (!changed[i]) continue;
      cells[filled++] = from + i;
      // SQLite stores NaN as NULL.
      for (let c = 0; c < values.length; c++) cells[filled++] = values[c]![i]!;
      if (filled < cells.length) continue;
      many.run(...cells);
      filled = 0;
    }
    for (let at = 0; at < filled; at += width) one.run(...cells.slice(at, at + width));
    this.onWrite({ from: from + changed.indexOf(1), to: from + changed.lastIndexOf(1) + 1 });
  }

  /** Writes some minutes of one column and leaves the other columns alone. Null makes a minute unknown. */
  write(column: string, values: ReadonlyMap<Minute, number | null>, mode: "replace" | "add" = "replace"): void {
    if (values.size === 0) return;
    this.ensure(column);
    const upsert = this.#upsert([column], 1, mode);
    let { first, last } = this.#extents.get(column) ?? { first: Infinity, last: -Infinity };
    const written = { from: Infinity, to: -Infinity };
    for (const [minute, value] of values) {
      upsert.run(minute, value);
      [written.from, written.to] = [Math.min(written.from, minute), Math.max(written.to, minute + 1)];
      if (value !== null) [first, last] = [Math.min(first, minute), Math.max(last, minute)];
    }
    this.onWrite(written);
    if (first > last) return;
    this.#setExtent(column, { first, last });
    // The first value can be taken back, as a false zero is. The balance depends on where a column really starts.
    if (values.get(first) !== null) return;
    const start = this.nearest(column, "from", first, 1)[0]?.minute;
    this.#setExtent(column, start === undefined ? undefined : { first: start, last });
  }

  #upsert(names: readonly string[], rows: number, mode: "replace" | "add" = "replace"): Prepared<unknown> {
    return this.#db.prepare(this.#db.memo(`${mode} ${rows} ${names}`, () => {
      const ids = names.map((name) => sql.id(name));
      const merged = ids.map((id) =>
        mode === "add" ? sql`${id} = round(coalesce(${id}, 0) + excluded.${id}, 6)` : sql`${id} = excluded.${id}`
      );
      const places = Array(rows).fill(`(?${", ?".repeat(ids.length)})`).join();
      return sql`insert into readings (minute, ${sql.join(ids)}) values ${
        sql.raw(places)
      } on conflict (minute) do update set ${sql.join(merged)}`;
    }));
  }

  #setExtent(column: string, extent: Extent | undefined): void {
    const before = this.#extents.get(column);
    if (extent?.first === before?.first && extent?.last === before?.last) return;
    this.#extents.set(column, extent);
    this.#db.prepare(SET_EXTENT).run(extent?.first ?? null, extent?.last ?? null, column);
  }

  /** The minutes of a span in which any of one device's `columns` is known, in order, keyed by field. */
  read(names: readonly string[], span: Span): Map<Minute, Fields> {
    const columns = [...this.loader(names)(span).columns];
    const minutes = Array.from({ length: span.to - span.from }, (_, i): [Minute, Fields] => {
      const known = columns.filter(([, values]) => !Number.isNaN(values[i]));
      return [span.from + i, Object.fromEntries(known.map(([name, values]) => [splitColumn(name)[1], values[i]!]))];
    });
    return new Map(minutes.filter(([, fields]) => Object.keys(fields).length > 0));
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
    const select = this.#db.prepareArrays(this.#db.memo(`${side} ${column}`, () =>
      sql`
      select minute, ${sql.id(column)} from readings where minute between ? and ? and ${sql.id(column)} is not null
      order by minute ${sql.raw(side === "from" ? "asc" : "desc")} limit cast(? as integer)`));
    return from > to ? [] : select(from, to, count).map(([minute, value]) => ({ minute: minute!, value: value! }));
  }
}
