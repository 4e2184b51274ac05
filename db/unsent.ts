import type { Minute, Span } from "../energy/time.ts";
import { SpanList } from "./spans.ts";
import type { Connection } from "./sqlite.ts";

/** For each output that follows history, the minutes that were written since it last sent them. */
export class Unsent {
  readonly #db: Connection;
  #written: Span[] = [];
  /** What each output is sending now, and the parts of it that were written again meanwhile. */
  readonly #lent = new Map<string, { span: Span; rewritten: Span[] }>();

  constructor(db: Connection) {
    this.#db = db;
  }

  /** Notes a write. `flush` must follow in the same transaction. */
  note(span: Span): void {
    const last = this.#written.at(-1);
    if (last && span.from <= last.to && span.to >= last.from) {
      [last.from, last.to] = [Math.min(last.from, span.from), Math.max(last.to, span.to)];
    } else this.#written.push({ ...span });
  }

  flush(outputs: readonly string[]): void {
    for (const span of this.#written.splice(0)) for (const output of outputs) this.add(output, span);
  }

  add(output: string, span: Span): void {
    this.#list(output).add(span);
    const lent = this.#lent.get(output);
    if (lent && span.from < lent.span.to && span.to > lent.span.from) lent.rewritten.push(span);
  }

  /** The newest unsent minutes before a minute. They stay on the list until `sent`. */
  next(output: string, before: Minute, mostMinutes: number): Span | undefined {
    const span = this.#list(output).newest({ from: 0, to: before }, mostMinutes);
    if (span) this.#lent.set(output, { span, rewritten: [] });
    return span;
  }

  /** Takes what `next` gave off the list, except what has been written since. */
  sent(output: string): void {
    const lent = this.#lent.get(output);
    if (!lent) return;
    const list = this.#list(output);
    list.remove(lent.span);
    for (const span of lent.rewritten) list.add(span);
    this.#lent.delete(output);
  }

  #list(output: string): SpanList {
    return new SpanList(this.#db, `unsent.${output}`);
  }
}
