import { sql } from "kysely";
import { overlapOf, type Span, spansOutside } from "../energy/time.ts";
import type { Connection } from "./sqlite.ts";

/** Something that held over a span. */
export interface Period<Value> extends Span {
  value: Value;
}

const TOUCHING = sql<Period<string>>`select from_minute as "from", to_minute as "to", value from periods
  where list = ?1 and from_minute <= ?3 and to_minute >= ?2 and from_minute >=
  coalesce((select max(from_minute) from periods where list = ?1 and from_minute < ?2), ?2) order by from_minute`;
const DELETE = sql`delete from periods where list = ? and from_minute = ?`;
const INSERT = sql`insert into periods values (?, ?, ?, ?)`;

/** What was in force when: JSON values over spans that do not overlap. Neighbours with one value are kept as one. */
export class PeriodList<Value> {
  /** Each value is parsed once, so equal values are one object. */
  readonly #parsed = new Map<string, Value>();

  constructor(readonly db: Connection, readonly name: string) {}

  /** The periods within a span, in order, cut to it. */
  within(span: Span): Period<Value>[] {
    return this.#touching(span).flatMap((period) => {
      const shared = overlapOf(period, span);
      return shared ? [{ ...shared, value: this.#parse(period.value) }] : [];
    });
  }

  /** The parts of a span that have no period. */
  gapsIn(span: Span): Span[] {
    return spansOutside(span, this.#touching(span));
  }

  /** Puts a value over a span, in place of any others. If it is there already, nothing is written. */
  set(span: Span, value: Value): void {
    if (span.from >= span.to) return;
    const text = JSON.stringify(value);
    const alike = this.#touching(span).filter((period) => period.value === text);
    if (alike.some(({ from, to }) => from <= span.from && to >= span.to)) return;
    const from = Math.min(span.from, alike[0]?.from ?? span.from);
    const to = Math.max(span.to, alike.at(-1)?.to ?? span.to);
    this.clear({ from, to });
    this.db.prepare(INSERT).run(this.name, from, to, text);
  }

  /** Gives a value to the parts of a span that have none. */
  fill(span: Span, value: Value): void {
    for (const gap of this.gapsIn(span)) this.set(gap, value);
  }

  clear(span: Span): void {
    const insert = this.db.prepare(INSERT);
    for (const period of this.#touching(span).filter((it) => overlapOf(it, span))) {
      this.db.prepare(DELETE).run(this.name, period.from);
      for (const rest of spansOutside(period, [span])) insert.run(this.name, rest.from, rest.to, period.value);
    }
  }

  #touching({ from, to }: Span): Period<string>[] {
    return this.db.prepare(TOUCHING).all(this.name, from, to);
  }

  #parse(text: string): Value {
    if (!this.#parsed.has(text)) this.#parsed.set(text, JSON.parse(text));
    return this.#parsed.get(text) as Value;
  }
}
