// What a column can be, in plain words and as a `map` has it.
import type { ImportReport } from "../../routes/schemas/import.ts";

export type FileColumn = ImportReport["columns"][number];

/** A column's meaning. `choice` is a field, with a minus before it if the file has the other sign, or "" to skip it. */
export interface Meaning {
  choice: string;
  unit: string | undefined;
}

const ENERGIES = {
  solar: "Solar",
  grid_import: "Import from the grid",
  grid_export: "Export to the grid",
  load: "Use in the house",
  battery_charge: "Battery charge",
  battery_discharge: "Battery discharge",
};

function energies(ending: string, words: string): [string, string][] {
  return Object.entries(ENERGIES).map(([part, label]) => [part + ending, `${label}, ${words}`]);
}

/** The choices, under their headings. */
export const CHOICES: Readonly<Record<string, [choice: string, words: string][]>> = {
  "Energy in each row": [...energies("_wh", "energy"), ["-grid_export_wh", "Export to the grid, negative energy"]],
  "Power": [
    ["solar_w", "Solar power"],
    ["-solar_w", "Solar power, negative"],
    ["grid_w", "Grid power, import is positive"],
    ["-grid_w", "Grid power, export is positive"],
    ["grid_import_w", "Grid power, import only"],
    ["load_w", "Power used in the house"],
    ["battery_w", "Battery power, discharge is positive"],
    ["-battery_w", "Battery power, charge is positive"],
  ],
  "A meter's running total": energies("_total_wh", "running total"),
};

const WORDS = new Map(Object.values(CHOICES).flat());

/** A choice in words, if it is one of the house's. */
export function wordsFor(choice: string): string | undefined {
  return WORDS.get(choice);
}

/** The units that a choice can be in. */
export function unitsFor(choice: string): string[] {
  if (!WORDS.has(choice)) return [];
  return choice.endsWith("_wh") ? ["Wh", "kWh", "MWh"] : ["W", "kW"];
}

/** What follows the `=` of a `map`. */
export function toMap({ choice, unit }: Meaning): string {
  const sign = choice.startsWith("-") ? "-" : "";
  const field = choice.slice(sign.length);
  if (unit && unitsFor(choice).includes(unit)) return `${field}:${sign}${unit}`;
  return sign ? `${field}:-1` : field;
}

/** The reverse. */
export function fromMap(text: string): Meaning {
  const [field = "", ending = ""] = text.split(":");
  return { choice: ending.startsWith("-") ? `-${field}` : field, unit: /[a-z]+/i.exec(ending)?.[0] };
}

/** The meanings that a message proposes, by column. Of two for one column, the first is the likelier. */
export function proposalsIn(message: string): Map<string, string> {
  const proposals = new Map<string, string>();
  for (const [, escaped = "", meaning = ""] of message.matchAll(/--map "((?:[^"\\]|\\.)+)=([\w:-]+)"/g)) {
    const name = escaped.replace(/\\(.)/g, "$1");
    if (WORDS.has(fromMap(meaning).choice) && !proposals.has(name)) proposals.set(name, meaning);
  }
  return proposals;
}
