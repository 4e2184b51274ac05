// The house's totals as a file for a spreadsheet.
import { localIso } from "../energy/calendar/calendar.ts";
import { MINUTE, type Span } from "../energy/time.ts";
import type { Figures } from "./energy.ts";

type Columns = readonly [figure: keyof Figures, heading: string][];

const ENERGIES: Columns = [
  ["solar_wh", "Solar"],
  ["battery_discharge_wh", "From battery"],
  ["grid_import_wh", "Imported"],
  ["load_wh", "Used with diverted"],
  ["battery_charge_wh", "To battery"],
  ["grid_export_wh", "Exported"],
  ["unbalanced_wh", "Unaccounted for"],
  ["diverted_wh", "Diverted"],
];

const AMOUNTS: Columns = [
  ["cost", "Cost"],
  ["standing_charge", "Standing charge in cost"],
  ["export_income", "Export income"],
  ["diversion_saving", "Diverting saved"],
];

/**
 * A row for each bucket, in kWh and money. An unknown figure is an empty cell. Every other cell is a number, a time or
 * our own words, and a currency is three letters, so a spreadsheet can take nothing for a formula.
 */
export function energyCsv(
  buckets: readonly Span[],
  rows: readonly Figures[],
  { currency, timeZone }: { currency: string | null; timeZone: string },
): string {
  const header = [
    "Start",
    "Time zone",
    ...ENERGIES.map(([, heading]) => `${heading} (kWh)`),
    ...AMOUNTS.map(([, heading]) => currency ? `${heading} (${currency})` : heading),
  ];
  const lines = buckets.map(({ from }, index) => [
    ...timeCells(localIso(from * MINUTE, timeZone)),
    ...ENERGIES.map(([figure]) => numberCell(rows[index]?.[figure], 1000)),
    ...AMOUNTS.map(([figure]) => numberCell(rows[index]?.[figure], 1)),
  ]);
  return [header, ...lines].map((cells) => `${cells.join(",")}\r\n`).join("");
}

/** A spreadsheet reads a time only without its offset, and would take a bare `+01:00` for a sum. */
function timeCells(iso: string): string[] {
  return [iso.slice(0, 16).replace("T", " "), `UTC${iso.slice(19)}`];
}

function numberCell(value: number | null | undefined, divisor: number): string {
  return typeof value === "number" ? String(Number((value / divisor).toFixed(4))) : "";
}
