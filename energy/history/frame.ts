import type { Span } from "../time.ts";

/** Values by name, an entry for each minute. NaN is unknown. */
export type Columns = Map<string, Float64Array>;

/** Some columns over a span of minutes. History is worked on in this form, since ten years are five million minutes. */
export interface Frame extends Span {
  columns: Columns;
}

/** In a frame that is laid over history, NaN leaves a stored value alone, and this makes it unknown. */
export const ERASE = -Infinity;

/** So many unknown values. */
export function unknowns(length: number): Float64Array {
  return new Float64Array(length).fill(NaN);
}

/** Whether any value is known. */
export function hasValue(values: Float64Array): boolean {
  return values.some((value) => !Number.isNaN(value));
}

/** The part of a frame that lies in a span. The two share their values. */
export function within(frame: Frame, { from, to }: Span): Frame {
  const parts = [...frame.columns].map(([name, it]) =>
    [name, it.subarray(from - frame.from, to - frame.from)] as const
  );
  return { from, to, columns: new Map(parts) };
}

/** The span from a column's first known value to its last. */
export function knownSpan(values: Float64Array, from: number): Span | undefined {
  const first = values.findIndex(Number.isFinite);
  return first < 0 ? undefined : { from: from + first, to: from + values.findLastIndex(Number.isFinite) + 1 };
}
