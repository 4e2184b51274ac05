// The balance is made of figures, so that it is chosen once and then worked out for any number of minutes.
import type { Columns } from "./frame.ts";

/** Each device's values, by field. */
export type Snapshot = ReadonlyMap<string, Columns>;

/** A value at each index of a snapshot's columns. NaN is unknown. */
export type Figure = (index: number) => number;

/** The figure of something that nobody measures. */
export function unknown(): number {
  return NaN;
}

/** A field's column from each of these devices that has it. */
export function columnsOf(snapshot: Snapshot, devices: readonly string[], field: string): Float64Array[] {
  return devices.map((device) => snapshot.get(device)?.get(field)).filter((it) => it !== undefined);
}

/** Adds up columns. The sum of none is unknown, not zero. */
export function sumOf(columns: readonly Float64Array[]): Figure {
  if (columns.length === 0) return unknown;
  return (index) => {
    let sum = 0;
    for (const values of columns) sum += values[index] ?? NaN;
    return sum;
  };
}
