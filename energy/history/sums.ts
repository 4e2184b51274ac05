import { type FieldKind, kindOf, tidy } from "../fields.ts";

/** A query makes a `Sums` for each of its buckets, all with one list of names. */
const kindsByNames = new WeakMap<readonly string[], FieldKind[]>();

function kindsOf(names: readonly string[]): FieldKind[] {
  const known = kindsByNames.get(names);
  if (known) return known;
  const kinds = names.map(kindOf);
  kindsByNames.set(names, kinds);
  return kinds;
}

/** For each of some series, its total over a stretch of time and how many minutes had a value. Add in time order. */
export class Sums {
  readonly #kinds: FieldKind[];
  /** Each series' total, then its count, as in a stored summary. A counter's total is its last value. */
  readonly #pairs: number[];

  constructor(names: readonly string[]) {
    this.#kinds = kindsOf(names);
    this.#pairs = new Array<number>(2 * names.length).fill(0);
  }

  /** Whether no series has had a value. */
  get isEmpty(): boolean {
    return this.#pairs.every((it) => it === 0);
  }

  /** Adds to one series. */
  add(index: number, total: number, count: number): void {
    if (count === 0) return;
    const earlierTotal = this.#kinds[index] === "counter" ? 0 : this.#total(index);
    this.#pairs[2 * index] = earlierTotal + total;
    this.#pairs[2 * index + 1] = this.#count(index) + count;
  }

  /** Adds each series' minutes from `start` until before `end`. */
  addMinutes(series: readonly (Float64Array | undefined)[], start: number, end: number): this {
    for (let index = 0; index < series.length; index++) {
      const values = series[index];
      if (values) this.#addMinutesOf(index, values, start, end);
    }
    return this;
  }

  /** Adds a stored summary, which starts at `offset` in its row. */
  addSummary(row: readonly (number | null)[], offset: number): void {
    for (let index = 0; index < this.#kinds.length; index++) {
      const total = row[offset + 2 * index] ?? 0;
      const count = row[offset + 2 * index + 1] ?? 0;
      this.add(index, total, count);
    }
  }

  /** The totals and counts, in turn. */
  toSummary(): readonly number[] {
    return this.#pairs;
  }

  /** Each series' mean, sum or last value, by its suffix. Null is unknown. */
  values(): (number | null)[] {
    return this.#kinds.map((kind, index) => {
      const count = this.#count(index);
      if (count === 0) return null;
      const total = this.#total(index);
      return tidy(kind === "gauge" ? total / count : total);
    });
  }

  #addMinutesOf(index: number, values: Float64Array, start: number, end: number): void {
    let total = 0;
    let last = 0;
    let count = 0;
    for (let i = start; i < end; i++) {
      const value = values[i] ?? NaN;
      if (Number.isNaN(value)) continue;
      total += value;
      last = value;
      count++;
    }
    this.add(index, this.#kinds[index] === "counter" ? last : total, count);
  }

  #total(index: number): number {
    return this.#pairs[2 * index] ?? 0;
  }

  #count(index: number): number {
    return this.#pairs[2 * index + 1] ?? 0;
  }
}
