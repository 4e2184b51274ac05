import type { Instant } from "./time.ts";

/** Values by field name. An unknown value is left out. */
export type Fields = Record<string, number>;

/** What one device measured at one moment. */
export interface Reading {
  time: Instant;
  fields: Fields;
}

/** How a field's samples fold into a minute. */
export type FieldKind = "counter" | "energy" | "gauge";

/** The pseudo-device that holds the whole house's balance. */
export const HOUSE = "house";

/** Field names are lower snake case, so they are safe in a column name, a CSV header and a URL. */
const FIELD_NAME = /^[a-z][a-z0-9_]{0,47}$/;

/** Device names follow the same rule, and may hold hyphens. */
export const DEVICE_NAME = /^[a-z][a-z0-9_-]{0,31}$/;

/** Whether a name may be a field's. `constructor` is the one match that every plain object already answers to. */
export function isFieldName(name: string): boolean {
  return FIELD_NAME.test(name) && name !== "constructor";
}

/** The suffix decides: `_total_wh` keeps its last good value, `_wh` adds, the rest are averaged. */
export function kindOf(field: string): FieldKind {
  if (field.endsWith("_total_wh")) return "counter";
  return field.endsWith("_wh") ? "energy" : "gauge";
}

/** The stored column of a device's field. */
export function columnOf(device: string, field: string): string {
  return `${device}.${field}`;
}

/** The device and the field of a column. */
export function splitColumn(column: string): [device: string, field: string] {
  const dot = column.indexOf(".");
  return [column.slice(0, dot), column.slice(dot + 1)];
}

/** What a house could measure, by the field's name. The first match counts. */
const RANGES: readonly { name: RegExp; least: number; most: number }[] = [
  { name: /^(on|off_grid|forced_discharge)$/, least: 0, most: 1 },
  { name: /^battery_pct$/, least: 0, most: 100 },
  { name: /_total_wh$/, least: 0, most: 1e12 },
  { name: /_wh$/, least: 0, most: 1e7 },
  { name: /^(grid_import|battery_discharge)_w$/, least: 0, most: 1e6 },
  { name: /_w$/, least: -1e6, most: 1e6 },
];

const ANY_OTHER_RANGE = { least: -1e15, most: 1e15 };

/** The least and the most that a house could measure in a field. */
export function rangeOf(field: string): [least: number, most: number] {
  const { least, most } = RANGES.find(({ name }) => name.test(field)) ?? ANY_OTHER_RANGE;
  return [least, most];
}

/** Keeps the values that are possible, and names the others. An undefined value was simply not measured. */
export function screen(values: Readonly<Record<string, number | undefined>>): { fields: Fields; skipped: string[] } {
  const fields: Fields = {};
  const skipped: string[] = [];
  for (const [field, value] of Object.entries(values)) {
    if (value === undefined) continue;
    const [least, most] = rangeOf(field);
    if (value >= least && value <= most) fields[field] = value;
    else skipped.push(field);
  }
  return { fields, skipped };
}

/** Rounds for a report, to some decimal places. It never gives -0. */
export function rounded(value: number, digits: number): number {
  return Number(value.toFixed(digits)) + 0;
}

/** Rounds to a millionth. Sums of such values come out the same in any order. */
export function tidy(value: number): number {
  // From 1e9 up, a count of millionths nears the limit of a double. Adding zero turns -0 into 0.
  return Math.abs(value) < 1e9 ? Math.round(value * 1e6) / 1e6 + 0 : value;
}

/** The stored name of a further unit behind a device. Whatever the id holds, the name is safe in a column. */
export function unitName(device: string, id: string): string {
  const safeId = id.toLowerCase().replace(/[^a-z0-9_-]/g, "_").slice(0, 24);
  return `${device}-${safeId}`;
}

/** Adds up the known values. The sum of none is unknown, not zero. */
export function sumKnown(values: Iterable<number | undefined>): number | undefined {
  let sum: number | undefined;
  for (const value of values) {
    if (value !== undefined) sum = (sum ?? 0) + value;
  }
  return sum;
}
