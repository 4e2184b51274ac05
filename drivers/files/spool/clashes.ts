import type { Imported } from "../../../energy/history/imported.ts";
import type { Inventory } from "./inventory.ts";
import type { Spool } from "./spool.ts";

/** Two files may differ where they meet. A larger share of other values is of another thing. */
const MOST_CLASHING_SHARE = 0.1;

/** Notices a file in an archive, or a sheet, that would replace much of what those before it gave. */
export class ClashWatch {
  #values = 0;
  #clashes = 0;
  readonly #totalsWh: Map<string, number>;

  /** `before` is what the spool holds already. */
  constructor(readonly spool: Spool, readonly before: Inventory) {
    this.#totalsWh = new Map(before.totals.map(({ name, from, wh }) => [`${name} ${from}`, wh]));
  }

  /** Whether the file is of something else than those before it, under the same names. */
  get isAnotherThing(): boolean {
    return this.#clashes > MOST_CLASHING_SHARE * this.#values;
  }

  /** Looks at a part, before it goes into the spool. */
  see({ frame, totals = [] }: Imported): void {
    if (this.before.spans.size === 0) return;
    for (const { name, from, wh } of totals) this.#compare(wh, this.#totalsWh.get(`${name} ${from}`));
    if (!frame) return;
    const earlier = this.spool.frame(new Set(this.before.spans.keys()), frame).columns;
    for (const [name, values] of frame.columns) {
      const earlierValues = earlier.get(name);
      values.forEach((value, i) => this.#compare(value, earlierValues?.[i]));
    }
  }

  #compare(value: number, earlier = NaN): void {
    if (!Number.isFinite(value)) return;
    this.#values++;
    if (Number.isFinite(earlier) && earlier !== value) this.#clashes++;
  }
}
