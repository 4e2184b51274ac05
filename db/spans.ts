import { sql } from "kysely";
import type { Span } from "../energy/time.ts";
import type { Connection, Prepared } from "./sqlite.ts";

const SELECT = sql`select from_minute as "from", to_minute as "to" from spans where list = ?1`;
const NEWEST = sql<Span>`${SELECT} and from_minute < ?2 order by from_minute desc limit 1`;
const TOUCHING = sql<Span>`${SELECT} and from_minute <= ?3 and to_minute >= ?2 and from_minute >=
  coalesce((select max(from_minute) from spans where list = ?1 and from_minute <= ?2), ?2) order by from_minute`;
const DELETE = sql`delete from spans where list = ? and from_minute = ?`;
const INSERT = sql`insert into spans values (?, ?, ?)`;

/** A named set of minutes on disk, kept as spans that do not touch. */
export class SpanList {
  readonly #touching: Prepared<Span>;
  readonly #newest: Prepared<Span>;
  readonly #delete: Prepared<unknown>;
  readonly #insert: Prepared<unknown>;

  constructor(db: Connection, readonly name: string) {
    this.#newest = db.prepare(NEWEST);
    this.#touching = db.prepare(TOUCHING);
    this.#delete = db.prepare(DELETE);
    this.#insert = db.prepare(INSERT);
  }

  add({ from, to }: Span): void {
    if (from >= to) return;
    const touching = this.#touching.all(this.name, from, to);
    if (touching.some((it) => it.from <= from && it.to >= to)) return;
    for (const it of touching) this.#delete.run(this.name, it.from);
    this.#insert.run(this.name, Math.min(from, touching[0]?.from ?? from), Math.max(to, touching.at(-1)?.to ?? to));
  }

  remove({ from, to }: Span): void {
    if (from >= to) return;
    for (const it of this.#touching.all(this.name, from, to)) {
      this.#delete.run(this.name, it.from);
      if (it.from < from) this.#insert.run(this.name, it.from, from);
      if (it.to > to) this.#insert.run(this.name, to, it.to);
    }
  }

  /** The newest minutes within a span, so that today is right first while history catches up. */
  newest(within: Span, mostMinutes: number): Span | undefined {
    const [found] = this.#newest.all(this.name, within.to);
    if (!found || found.to <= within.from || within.to <= within.from) return undefined;
    const to = Math.min(found.to, within.to);
    return { from: Math.max(found.from, within.from, to - mostMinutes), to };
  }

  /** Gives `newest`, and takes it off the list. */
  take(within: Span, mostMinutes: number): Span | undefined {
    const span = this.newest(within, mostMinutes);
    if (span) this.remove(span);
    return span;
  }
}

/** A span in one of some `Marks`. */
export interface Mark extends Span {
  device: string;
  about: string;
}

const MARKS = sql<Span & { list: string }>`select list, from_minute as "from", to_minute as "to" from spans
  where list > ?1 || '.' and list < ?1 || '/' and from_minute < ?3 and to_minute > ?2 order by list`;

/** Span lists that say one kind of thing of devices. Each is named `<kind>.<device>.<about>`. */
export class Marks {
  constructor(readonly db: Connection, readonly kind: string) {}

  /** Those that share a minute with a span, whole. */
  over({ from, to }: Span): Mark[] {
    return this.db.prepare(MARKS).all(this.kind, from, to).map(({ list, ...span }) => {
      const [, device = "", about = ""] = list.split(".");
      return { device, about, ...span };
    });
  }

  add(mark: Mark): void {
    this.#list(mark).add(mark);
  }

  remove(mark: Mark): void {
    this.#list(mark).remove(mark);
  }

  #list({ device, about }: Mark): SpanList {
    return new SpanList(this.db, `${this.kind}.${device}.${about}`);
  }
}
