import { knownSpan } from "../../../energy/history/frame.ts";
import type { DayTotal, Imported } from "../../../energy/history/imported.ts";
import { hullOf, type Span } from "../../../energy/time.ts";

/** What some parts of a file hold, without their minutes. */
export class Inventory {
  /** The columns that have a value, in the order that they appeared, and the span that each covers. */
  readonly spans = new Map<string, Span>();
  readonly totals: DayTotal[] = [];
  /** The columns that came as the whole house's figures. */
  readonly standIns = new Set<string>();

  /** The span of all the columns together. */
  get span(): Span | undefined {
    const [first, ...others] = this.spans.values();
    return first && hullOf(first, ...others);
  }

  /** Notes a part. */
  add({ frame, totals = [], standsIn }: Imported): void {
    const cover = (name: string, span: Span | undefined): void => {
      if (!span) return;
      this.spans.set(name, hullOf(span, this.spans.get(name)));
      if (standsIn) this.standIns.add(name);
    };
    if (frame) frame.columns.forEach((values, name) => cover(name, knownSpan(values, frame.from)));
    for (const total of totals) {
      cover(total.name, total);
      this.totals.push(total);
    }
  }

  /** Notes all that another holds. */
  addAll(other: Inventory): void {
    for (const [name, span] of other.spans) this.spans.set(name, hullOf(span, this.spans.get(name)));
    for (const total of other.totals) this.totals.push(total);
    for (const name of other.standIns) this.standIns.add(name);
  }
}
