// The hub's fields in the household's words.
import { title } from "./format.ts";

/** Those that their own words would not explain. */
const NAMES = new Map(Object.entries({
  on: "Switched on",
  power_w: "Power",
  set_w: "Power asked for",
  max_w: "Full power",
  level_pct: "Power level",
  boost: "Boosting",
  hot_water_c: "Hot water",
  outside_c: "Outside",
  car_connected: "Car plugged in",
  offered_a: "Current offered to the car",
  phases: "Phases in use",
  battery_pct: "Charge level",
  load_w: "Total use",
  ac_w: "Output power",
  off_grid: "Running without the grid",
  forced_discharge: "Battery made to export",
}));

/** What a field's ending measures. Nothing is added where the figure's unit says enough. */
const ENDINGS = new Map(Object.entries({
  total_wh: "energy counter",
  wh: "energy",
  w: "power",
  v: "voltage",
  a: "current",
  hz: "frequency",
  c: "temperature",
}));

const ENDING = /_(total_wh|wh|w|v|a|hz|c|pct|hpa|mph|mm|gb|h|s|deg|lux)$/;

const SHORT_WORDS: readonly [RegExp, string][] = [
  [/\bl([123])\b/, "phase $1"],
  [/\bpv(\d+)\b/, "panel string $1"],
  [/\bpv\b/, "panels"],
  [/\beps\b/, "backup"],
  [/\bac\b/, "AC"],
  [/\bload\b/, "use"],
  [/\benergy energy\b/, "energy"],
  [/\bpower power\b/, "power"],
];

/** `lux.pv1_v` is "Panel string 1 voltage". */
export function fieldTitle(column: string): string {
  const field = column.slice(column.indexOf(".") + 1);
  const measures = ENDINGS.get(ENDING.exec(field)?.[1] ?? "") ?? "";
  const words = `${field.replace(ENDING, "").replaceAll("_", " ")} ${measures}`.trim();
  return NAMES.get(field) ?? title(SHORT_WORDS.reduce((text, [short, long]) => text.replace(short, long), words));
}

/** The device of a column, by its own name. */
export function deviceOf(column: string): string {
  return column.slice(0, column.indexOf("."));
}

/** `lux.grid_v` is "Lux: Grid voltage". */
export function columnTitle(column: string): string {
  return `${title(deviceOf(column))}: ${fieldTitle(column)}`;
}
