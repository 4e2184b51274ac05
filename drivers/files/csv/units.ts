// The units of power and energy, and how a header names them.

/** What a number measures. */
export type Quantity = "power" | "energy";

/** A unit, and how many W or Wh it is. */
export interface Unit {
  name: string;
  quantity: Quantity;
  scale: number;
}

/** The units that files and `--map` can give. */
export const UNITS = {
  W: { name: "W", quantity: "power", scale: 1 },
  kW: { name: "kW", quantity: "power", scale: 1000 },
  Wh: { name: "Wh", quantity: "energy", scale: 1 },
  kWh: { name: "kWh", quantity: "energy", scale: 1000 },
  MWh: { name: "MWh", quantity: "energy", scale: 1e6 },
} as const satisfies Record<string, Unit>;

const BY_SPELLING = new Map<string, Unit>([
  ...Object.values(UNITS).map((unit): [string, Unit] => [unit.name.toLowerCase(), unit]),
  ["watts", UNITS.W],
]);

/** A unit as a word of its own. Beside a slash it is part of another, as in p/kWh or W/m². */
const UNIT_WORD = /(?<![\p{L}/])(kwh|mwh|wh|kw|watts|w)(?![\p{L}\d/])/giu;

/** The unit that a cell or a flag spells, in any case. */
export function unitNamed(text: string): Unit | undefined {
  return BY_SPELLING.get(text.trim().toLowerCase());
}

/** The unit that a header gives, as `Import T1 kWh` and `PV(kW)` do. */
export function unitIn(header: string): Unit | undefined {
  const last = header.match(UNIT_WORD)?.at(-1);
  return last === undefined ? undefined : unitNamed(last);
}

/** A name's words, in lower case and without accents or punctuation. */
export function wordsOf(name: string): string[] {
  const unaccented = name.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
  return unaccented.split(/[^a-z0-9]+/).filter((word) => word !== "");
}

/** A header's words less its unit, so `Feed-in(kWh)` is `feed in`. A format's patterns are matched against this. */
export function labelOf(header: string): string {
  return wordsOf(header.replace(UNIT_WORD, " ")).join(" ");
}

/** What a field holds, if that is a power or an energy. */
export function quantityOf(field: string): Quantity | undefined {
  if (field.endsWith("_w")) return "power";
  return field.endsWith("_wh") ? "energy" : undefined;
}

/** A header cell as it is compared: case and spacing do not count. */
export function plainName(name: string): string {
  return name.trim().toLowerCase().replace(/\s+/g, " ");
}
