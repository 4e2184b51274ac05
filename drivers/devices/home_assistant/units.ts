// Home Assistant's units, and the ending of a field's name that each belongs to.

/** What a field's name ends in, and how many of that unit each of Home Assistant's is. Case matters: mW is not MW. */
const QUANTITIES: readonly { ending: string; factors: Readonly<Record<string, number>> }[] = [
  { ending: "_w", factors: { W: 1, kW: 1e3, MW: 1e6, mW: 1e-3 } },
  { ending: "_total_wh", factors: { Wh: 1, kWh: 1e3, MWh: 1e6, mWh: 1e-3, kJ: 1 / 3.6, MJ: 1e3 / 3.6, GJ: 1e6 / 3.6 } },
  { ending: "_pct", factors: { "%": 1 } },
  { ending: "_c", factors: { "°C": 1, "°F": 5 / 9, K: 1 } },
  { ending: "_v", factors: { V: 1, kV: 1e3, mV: 1e-3 } },
  { ending: "_a", factors: { A: 1, mA: 1e-3 } },
  { ending: "_hz", factors: { Hz: 1, kHz: 1e3 } },
  { ending: "_va", factors: { VA: 1, kVA: 1e3 } },
  { ending: "_hpa", factors: { hPa: 1, mbar: 1, Pa: 0.01, kPa: 10, inHg: 33.8639 } },
  { ending: "_mps", factors: { "m/s": 1, "km/h": 1 / 3.6, mph: 0.44704, kn: 1.852 / 3.6 } },
];

/** What a scale reads where ours reads 0. */
const ZEROS: ReadonlyMap<string, number> = new Map([["°F", 32], ["K", 273.15]]);

/** Whether the hub reads a field as yes or no. */
export function isYesOrNo(field: string): boolean {
  return ["on", "off_grid", "forced_discharge"].includes(field) || field.endsWith("_on");
}

/** A value in the unit that the field's name ends in, or undefined if its own unit does not fit. No unit is "". */
export function inUnitOf(field: string, value: number, unit: string): number | undefined {
  if (isYesOrNo(field)) return unit === "" ? value : undefined;
  const factors = factorsFor(field);
  if (!factors) return field.endsWith(endingFor(unit)) ? value : undefined;
  const factor = Object.hasOwn(factors, unit) ? factors[unit] : undefined;
  return factor === undefined ? undefined : (value - (ZEROS.get(unit) ?? 0)) * factor;
}

/** The units that a field can be worked out from, if its name ends in one of the hub's own. */
export function unitsFor(field: string): string[] {
  return Object.keys(factorsFor(field) ?? {});
}

/** What the name of a field in a unit ends in. A unit that the hub does not scale is spelt out, as in `rain_mm`. */
export function endingFor(unit: string): string {
  const quantity = QUANTITIES.find(({ factors }) => Object.hasOwn(factors, unit));
  if (quantity) return quantity.ending;
  const words = unit.normalize("NFKD").toLowerCase().replaceAll("μ", "u").match(/[a-z0-9]+/g) ?? [];
  return words.map((word) => `_${word}`).join("");
}

function factorsFor(field: string): Readonly<Record<string, number>> | undefined {
  return QUANTITIES.find(({ ending }) => field.endsWith(ending))?.factors;
}
