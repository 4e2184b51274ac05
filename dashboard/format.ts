// Figures and names in the household's words.
import type { Value } from "./types.ts";

/** A figure and its unit, kept apart so that the figure can be the larger. */
export type Quantity = [figure: string, unit: string];

const UNKNOWN: Quantity = ["–", ""];

const UNITS: Readonly<Record<string, string>> = {
  c: "°C",
  pct: "%",
  v: "V",
  a: "A",
  hz: "Hz",
  hpa: "hPa",
  mph: "mph",
  mm: "mm",
  gb: "GB",
  h: "h",
  s: "s",
  deg: "°",
  lux: "lx",
};

function figure(value: number, digits: number): string {
  return (Number(value.toFixed(digits)) + 0).toLocaleString(undefined, {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

export function power(watts: Value | undefined): Quantity {
  if (typeof watts !== "number") return UNKNOWN;
  return Math.abs(watts) < 999.5 ? [figure(watts, 0), "W"] : [figure(watts / 1000, 1), "kW"];
}

export function energy(wh: Value | undefined): Quantity {
  if (typeof wh !== "number") return UNKNOWN;
  if (Math.abs(wh) >= 1e7) return [figure(wh / 1e6, 1), "MWh"];
  return Math.abs(wh) < 99.5 && wh !== 0
    ? [figure(wh, 0), "Wh"]
    : [figure(wh / 1000, Math.abs(wh) < 1e5 ? 1 : 0), "kWh"];
}

export function money(amount: Value | undefined, currency: string | null): Quantity {
  if (typeof amount !== "number") return UNKNOWN;
  return [
    currency
      ? (Number(amount.toFixed(2)) + 0).toLocaleString(undefined, { style: "currency", currency })
      : figure(amount, 2),
    "",
  ];
}

/** The price of a kWh, which needs a digit more than a bill does. */
export function price(amount: Value | undefined, currency: string | null): Quantity {
  if (typeof amount !== "number") return UNKNOWN;
  const style = currency ? { style: "currency", currency } as const : {};
  return [amount.toLocaleString(undefined, { ...style, minimumFractionDigits: 2, maximumFractionDigits: 3 }), ""];
}

/** Any field's value, by the unit that its name ends in. */
export function measure(field: string, value: Value | undefined): Quantity {
  if (typeof value !== "number") return UNKNOWN;
  const suffix = field.split(/[._]/).at(-1)!;
  if (suffix === "on" && Number.isInteger(value)) return [value ? "On" : "Off", ""];
  if (suffix === "w" || suffix === "wh") return (suffix === "w" ? power : energy)(value);
  const digits = Number.isInteger(value) || Math.abs(value) >= 100 || suffix === "pct"
    ? 0
    : Math.abs(value) < 1
    ? 2
    : 1;
  return [figure(value, digits), Object.hasOwn(UNITS, suffix) ? UNITS[suffix]! : ""];
}

export function inWords([figure, unit]: Quantity): string {
  return unit ? `${figure}\u00a0${unit}` : figure;
}

/** `towel_rail` is "Towel rail". */
export function title(name: string): string {
  const words = name.replaceAll("_", " ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** `hot_water_c` is "Hot water", since the figure shows the unit. */
export function fieldTitle(column: string): string {
  const words = column.replace(/\.on$/, "").split(".").at(-1)!.split("_");
  const hasUnit = words.length > 1 && (Object.hasOwn(UNITS, words.at(-1)!) || /^wh?$/.test(words.at(-1)!));
  return title(words.slice(0, hasUnit ? -1 : undefined).join(" "));
}

/** A countdown, such as 59:07 or 3:20:00. */
export function countdown(seconds: number): string {
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return parts.slice(seconds < 3600 ? 1 : 0).map((it, i) => String(it).padStart(i > 0 ? 2 : 1, "0")).join(":");
}

export function ago(ms: number): string {
  const [size, unit] =
    ([[86_400_000, "days"], [3_600_000, "hours"], [60_000, "minutes"]] as const).find(([it]) => ms >= 2 * it) ??
      [1000, "seconds"];
  return ms < 2000 ? "just now" : `${Math.floor(ms / size)} ${unit} ago`;
}
