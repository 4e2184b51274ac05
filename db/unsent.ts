import type { Minute, Span } from "../energy/time.ts";
import { SpanList } from "./spans.ts";
import type { Connection } from "./sqlite.ts";

/** Minutes that an output is sending. They stay on its list until `sent`. */
export interface Loan {
  span: Span;
  /** Takes them off the list, except what has been written since. It does nothing once a newer loan is out. */
  sent(): void;
}

/** For each output that follows history, the minutes that were written since it last sent them. */
export class Unsent {
  readonly #db: Connection;
  #written: Span[] = [];
  /** What each output is sending now, and the minutes of it from the first to the last that were written meanwhile. */
  readonly #lent = new Map<string, { span: Span; rewritten: Span }>();

  constructor(db: Connection) {
    this.#db = db;
  }

  /** Notes a write. `flush` must follow in the same transaction. */
  note(span: Span): void {
    const last = this.#written.at(-1);
    if (last && span.from <= last.to && span.to >= last.from) widen(last, span);
    else this.#written.push({ ...span });
  }

  /** Adds the noted writes to each output's list. */
  flush(outputs: readonly string[]): void {
    for (const span of this.#written.splice(0)) for (const output of outputs) this.add(output, span);
  }

  add(output: string, span: Span): void {
    this.#list(output).add(span);
    const lent = this.#lent.get(output);
    if (lent && span.from < lent.span.to && span.to > lent.span.from) widen(lent.rewritten, span);
  }

  /** Lends the newest unsent minutes before a minute. */
  next(output: string, before: Minute, mostMinutes: number): Loan | undefined {
    const list = this.#list(output);
    const span = list.newest({ from: 0, to: before }, mostMinutes);
    if (!span) return undefined;
    const lent = { span, rewritten: { from: Infinity, to: -Infinity } };
    this.#lent.set(output, lent);
    const sent = (): void => {
      // A failing disk can put this off until later. By then, nothing has watched the span for new writes.
      if (this.#lent.get(output) !== lent) return;
      list.remove(span);
      list.add(lent.rewritten);
    };
    return { span, sent };
  }

  #list(output: string): SpanList {
    return new SpanList(this.#db, `unsent.${output}`);
  }
}

function widen(span: Span, by: Span): void {
  [span.from, span.to] = [Math.min(span.from, by.from), Math.max(span.to, by.to)];
}
