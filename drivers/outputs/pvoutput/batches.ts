import type { Form } from "./service.ts";

/** The `data` of a batch. Unknown fields stay empty, and trailing ones are dropped. */
export function batchData(records: readonly Form[], order: readonly string[]): string {
  return records.map((record) => order.map((key) => record[key] ?? "").join(",").replace(/,+$/, "")).join(";");
}

/** Finds the record that fails a whole batch, by halving. Records must be offered in the same order each time. */
export class Halving {
  /** How many of the first records are known to have a bad one among them. */
  #suspects = 0;

  /** How many records to send next. */
  size(most: number): number {
    return Math.min(most, Math.ceil(this.#suspects / 2) || most);
  }

  passed(count: number): void {
    this.#suspects = Math.max(this.#suspects - count, 0);
  }

  /** Returns whether the bad record is found. The one after it then goes alone too, as bad ones come in runs. */
  failed(count: number): boolean {
    this.#suspects = count;
    return count === 1;
  }
}
