// The parts of a house that a column can measure, and the fields that they go to.
import { columnOf } from "../../../energy/fields.ts";
import { FLOWS } from "../../../energy/history/flows.ts";
import { labelOf } from "./units.ts";

/** `grid` and `battery` run both ways, with the hub's signs. */
export type Part =
  | "solar"
  | "load"
  | "grid"
  | "grid_import"
  | "grid_export"
  | "battery"
  | "battery_charge"
  | "battery_discharge";

/** How a part is measured: as a power, as each interval's energy, or by a counter. */
export type Measure = "power" | "energy" | "counter";

const ENDINGS = { power: "w", energy: "wh", counter: "total_wh" } as const;

/** Energy is stored for each direction, so that of a part that runs both ways goes to its positive side. */
const POSITIVE_SIDE: Partial<Record<Part, Part>> = { grid: "grid_import", battery: "battery_discharge" };

/** The field that takes the values below zero of a net energy. */
export const OTHER_SIDE: ReadonlyMap<string, string> = new Map([
  [FLOWS.gridImport.energy, FLOWS.gridExport.energy],
  [FLOWS.batteryDischarge.energy, FLOWS.batteryCharge.energy],
]);

/** Powers that files give as two positive columns, and the field that is the first less the second. */
const POWER_PAIRS = [
  { positive: "grid_import_w", negative: "grid_export_w", net: "grid_w" },
  { positive: "battery_discharge_w", negative: "battery_charge_w", net: "battery_w" },
] as const;

const HOUSE_FIELD = /^(solar|load|grid(_import|_export)?|battery(_charge|_discharge)?)_(w|wh|total_wh)$/;

/** Words that show a column to be no power or energy of the house, whatever else it says. */
const OTHER_THINGS = new RegExp(
  "\\b(cost|price|rate|credit|tax|standing|volt(age|s)?|v|amps?|hz|frequency|temp(erature)?|soc|pct|percent|level|" +
    "forecast|gas|water|max|min|self|reactive|kvarh?|irradiance|radiation|factor|id|number|status)\\b",
);

/** The first that matches counts. 1.8.x and 2.8.x are a meter's own codes for import and export. */
const PART_WORDS: readonly [RegExp, Part][] = [
  [/\bdischarg|\bfrom batter|\bbattery out|\bentlad/, "battery_discharge"],
  [/\bbatt\w* (charg|in\b)|\bto batter|^charged?( energy| power)?$/, "battery_charge"],
  [/\b(export|feed ?in|inject|return|sold|to grid|einspeis|teruglever|2 8 \d\b)/, "grid_export"],
  [/\b(import|purchas|bought|offtake|from grid|grid consum|(netz)?bezug|afname|levering|1 8 \d\b)/, "grid_import"],
  [/\b(solar|pv\d?\b|produc|generat|yield|erzeug|ertrag|opwek)/, "solar"],
  [/\bbatter/, "battery"],
  [/\b(grid|mains|net)\b/, "grid"],
  [/\b(load|house|home)\b/, "load"],
  // A supplier's "consumption" is what came from the grid.
  [/\b(consum|usage|verbrauch|verbruik)/, "grid_import"],
];

/** The field of a part. */
export function fieldFor(part: Part, measure: Measure): string {
  const side = measure === "power" ? part : POSITIVE_SIDE[part] ?? part;
  return `${side}_${ENDINGS[measure]}`;
}

/** Whether a field is a power or an energy of the house's solar, grid, battery or load. */
export function isHouseField(field: string): boolean {
  return HOUSE_FIELD.test(field);
}

/** Whether a name is that of a cost, a temperature or the like. */
export function isOtherThing(name: string): boolean {
  return OTHER_THINGS.test(labelOf(name)) || /%|\bm[3³]/.test(name);
}

/** The part that a name suggests. It is for hints: nothing is stored on its word alone. */
export function guessPart(name: string): Part | undefined {
  const spaced = name.replace(/([a-z]{2})([A-Z][a-z])/g, "$1 $2");
  if (isOtherThing(spaced)) return undefined;
  const label = labelOf(spaced);
  return PART_WORDS.find(([words]) => words.test(label))?.[1];
}

/** The field for what another field measures, measured in another way: `solar_w` as a counter is `solar_total_wh`. */
export function withMeasure(field: string, measure: Measure): string {
  const stem = field.replace(/_(w|wh|total_wh)$/, "");
  return stem === "grid" || stem === "battery" ? fieldFor(stem, measure) : `${stem}_${ENDINGS[measure]}`;
}

/** A column of one-way power, and the two-way column that it is added to with a sign. */
export interface Side {
  net: string;
  side: string;
  sign: 1 | -1;
}

/** The two-way powers that some devices' fields imply, where a file gives export or charge as a power of its own. */
export function netPowersOf(fields: readonly (readonly [device: string, field: string])[]): Side[] {
  return [...Map.groupBy(fields, ([device]) => device)].flatMap(([device, pairs]) => {
    const has = (wanted: string): boolean => pairs.some(([, field]) => field === wanted);
    const lacking = POWER_PAIRS.filter(({ negative, net }) => has(negative) && !has(net));
    return lacking.flatMap(({ positive, negative, net }): Side[] => [
      { net: columnOf(device, net), side: columnOf(device, positive), sign: 1 },
      { net: columnOf(device, net), side: columnOf(device, negative), sign: -1 },
    ]);
  });
}
