import type { Span } from "./value.ts";

/** Registers of any function and unit. */
export class Words {
  readonly #words = new Map<string, number>();

  get isEmpty(): boolean {
    return this.#words.size === 0;
  }

  get isAllZero(): boolean {
    return this.#words.values().every((word) => word === 0);
  }

  /** Undefined unless all of the span is here. */
  get(span: Span): number[] | undefined {
    const found = Array.from({ length: span.count }, (_, offset) => this.#words.get(keyOf(span, offset)));
    return found.every((word) => word !== undefined) ? found : undefined;
  }

  /** Sets the registers from the start of a span. */
  set(span: Omit<Span, "count">, words: readonly number[]): void {
    words.forEach((word, offset) => this.#words.set(keyOf(span, offset), word));
  }
}

function keyOf(span: Omit<Span, "count">, offset: number): string {
  return `${span.unit ?? "own"} ${span.function} ${span.address + offset}`;
}
