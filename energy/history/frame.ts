import type { Minute, Span } from "../time.ts";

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

/** The column of this name, which is added with `length` unknown values if it is new. */
export function ensureColumn(columns: Columns, name: string, length: number): Float64Array {
  const existing = columns.get(name);
  if (existing) return existing;
  const added = unknowns(length);
  columns.set(name, added);
  return added;
}

/** The part of a frame that lies in a span. The two share their values. */
export function within(frame: Frame, { from, to }: Span): Frame {
  const columns: Columns = new Map();
  for (const [name, values] of frame.columns) columns.set(name, values.subarray(from - frame.from, to - frame.from));
  return { from, to, columns };
}

/** The span from a column's first known value to its last. The column starts at the minute `from`. */
export function knownSpan(values: Float64Array, from: Minute): Span | undefined {
  const first = values.findIndex(Number.isFinite);
  if (first < 0) return undefined;
  const last = values.findLastIndex(Number.isFinite);
  return { from: from + first, to: from + last + 1 };
}
