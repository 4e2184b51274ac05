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

/** The fields that are 1 or 0. */
const STATE = /(^|[._])on$|(^|\.)(boost|car_connected|off_grid|forced_discharge)$/;

/** A number to so many decimal places. An exact one, as a gridline needs, has as many as it takes. */
export function figure(value: number, digits: number, isExact = false): string {
  const most = isExact ? 4 : digits;
  return (Number(value.toFixed(most)) + 0).toLocaleString(undefined, {
    minimumFractionDigits: isExact ? 0 : digits,
    maximumFractionDigits: most,
  });
}

export function power(watts: Value | undefined, isExact = false): Quantity {
  if (typeof watts !== "number") return UNKNOWN;
  return Math.abs(watts) < 999.5 ? [figure(watts, 0, isExact), "W"] : [figure(watts / 1000, 1, isExact), "kW"];
}

export function energy(wh: Value | undefined, isExact = false): Quantity {
  if (typeof wh !== "number") return UNKNOWN;
  if (Math.abs(wh) >= 1e7) return [figure(wh / 1e6, 1, isExact), "MWh"];
  return Math.abs(wh) < 99.5 && wh !== 0
    ? [figure(wh, 0, isExact), "Wh"]
    : [figure(wh / 1000, Math.abs(wh) < 1e5 ? 1 : 0, isExact), "kWh"];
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
export function measure(field: string, value: Value | undefined, isExact = false): Quantity {
  if (typeof value !== "number") return UNKNOWN;
  const suffix = field.split(/[._]/).at(-1)!;
  if (STATE.test(field)) {
    // History holds a state as the share of the time that it held.
    if (!Number.isInteger(value)) return [figure(100 * value, 0, isExact), "%"];
    const [yes, no] = suffix === "on" ? ["On", "Off"] as const : ["Yes", "No"] as const;
    return [value ? yes : no, ""];
  }
  if (suffix === "w" || suffix === "wh") return (suffix === "w" ? power : energy)(value, isExact);
  const digits = Number.isInteger(value) || Math.abs(value) >= 100 || suffix === "pct"
    ? 0
    : Math.abs(value) < 1
    ? 2
    : 1;
  return [figure(value, digits, isExact), Object.hasOwn(UNITS, suffix) ? UNITS[suffix]! : ""];
}

export function inWords([figure, unit]: Quantity): string {
  return unit ? `${figure}\u00a0${unit}` : figure;
}

/** `towel_rail` is "Towel rail". */
export function title(name: string): string {
  const words = name.replaceAll("_", " ");
  return words.charAt(0).toUpperCase() + words.slice(1);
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
