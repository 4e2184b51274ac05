import { type FieldKind, kindOf, tidy } from "../fields.ts";

const kindsOf = new WeakMap<readonly string[], FieldKind[]>();

/** For each of some series, its total over a stretch of time and how many minutes had a value. Add in time order. */
export class Sums {
  readonly #kinds: FieldKind[];
  /** Each series' total, then its count. A counter's total is its last value. */
  readonly #pairs: number[];

  constructor(names: readonly string[]) {
    this.#kinds = kindsOf.get(names) ?? kindsOf.set(names, names.map(kindOf)).get(names)!;
    this.#pairs = new Array(2 * names.length).fill(0);
  }

  get isEmpty(): boolean {
    return this.#pairs.every((it) => it === 0);
  }

  /** Adds to one series. */
  add(index: number, total: number, count: number): void {
    if (count === 0) return;
    this.#pairs[2 * index] = total + (this.#kinds[index] === "counter" ? 0 : this.#pairs[2 * index]!);
    this.#pairs[2 * index + 1]! += count;
  }

  /** Adds a range of each series' minutes. */
  addMinutes(series: readonly (Float64Array | undefined)[], start: number, end: number): this {
    for (let index = 0; index < series.length; index++) {
      const values = series[index];
      let total = 0;
      let last = 0;
      let count = 0;
      for (let i = start; values && i < end; i++) {
        if (Number.isNaN(values[i])) continue;
        total += last = values[i]!;
        count++;
      }
      this.add(index, this.#kinds[index] === "counter" ? last : total, count);
    }
    return this;
  }

  /** Adds a stored summary, which starts at `offset` in its row. */
  addSummary(row: readonly (number | null)[], offset: number): void {
    for (let i = 0; i < this.#kinds.length; i++) this.add(i, row[offset + 2 * i] ?? 0, row[offset + 2 * i + 1] ?? 0);
  }

  /** The totals and counts, in turn. */
  toSummary(): readonly number[] {
    return this.#pairs;
  }

  /** Each series' mean, sum or last value, by its suffix. Null is unknown. */
  values(): (number | null)[] {
    return this.#kinds.map((kind, i) => {
      const [total, count] = [this.#pairs[2 * i]!, this.#pairs[2 * i + 1]!];
      return count === 0 ? null : tidy(kind === "gauge" ? total / count : total);
    });
  }
}
