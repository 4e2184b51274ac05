import type { Fields } from "../fields.ts";
import { FLOWS } from "./flows.ts";
import type { Columns } from "./frame.ts";
import { type Expected, type HousePlan, type Part, PART_FIELDS, PARTS } from "./house_plan.ts";

/** Each device's values, by field. */
export type Snapshot = ReadonlyMap<string, Columns>;

/** The house's figures at one moment, and the devices that they came from. */
export interface Balance {
  fields: Fields;
  sources: Record<Part, string[]>;
}

/** How the house follows from a set of values that are all known. `run` works it out at one index. */
export interface Wiring {
  sources: Balance["sources"];
  run(i: number): void;
}

/** Gives the column that a field of the house is written to. */
type Into = (field: string) => Float64Array;

/** A figure at each index. NaN is unknown. */
type Figure = (i: number) => number;

/** The names of a house's fields in one unit: powers, or energies over a minute. */
interface Measure {
  load: string;
  imported: string;
  /** What each part adds up, and of those, what flows into the house and what flows out of it. */
  parts: Record<Part, readonly string[]>;
  net: Record<"grid" | "battery", readonly [into: string, outOf?: string]>;
}

const POWER: Measure = {
  load: "load_w",
  imported: "grid_import_w",
  parts: { grid: ["grid_w", "grid_import_w"], solar: ["solar_w"], battery: ["battery_w"] },
  net: { grid: ["grid_w"], battery: ["battery_w"] },
};

const TWO_WAY = {
  grid: ["grid_import_wh", "grid_export_wh"],
  battery: ["battery_discharge_wh", "battery_charge_wh"],
} as const;
const ENERGY: Measure = {
  load: "load_wh",
  imported: "grid_import_wh",
  parts: { ...TWO_WAY, solar: ["solar_wh"] },
  net: TWO_WAY,
};

/** The house's power, from the devices' `_w` fields and charge levels. */
export function wirePower(plan: HousePlan, snapshot: Snapshot, expected: Expected, into: Into): Wiring {
  const { sources, sums, gridFlow, load } = combine(POWER, plan, snapshot, expected);
  const levels = columnsOf(snapshot, candidates(plan, snapshot, "battery"), "battery_pct");
  const level = sumOf(levels);
  return wiring(sources, into, {
    solar_w: sums.solar_w!,
    grid_w: gridFlow,
    battery_w: sums.battery_w!,
    battery_pct: (i) => level(i) / levels.length,
    // Meters that are read moments apart can add up to less than nothing.
    load_w: (i) => Math.max(load(i), 0),
  });
}

/** The house's energy in a minute, from the devices' `_wh` fields. */
export function wireEnergy(plan: HousePlan, snapshot: Snapshot, expected: Expected, into: Into): Wiring {
  const { sources, sums, load } = combine(ENERGY, plan, snapshot, expected);
  // Load is not held at zero: counters tick in coarse steps at different moments, and only their sum over time is right.
  const diverted = sumOf(columnsOf(snapshot, plan.diverted, FLOWS.plug.energy));
  return wiring(sources, into, { ...sums, load_wh: load, diverted_wh: diverted });
}

/** The house from one value of each field. */
export function balanceOf(
  wire: typeof wirePower,
  plan: HousePlan,
  devices: ReadonlyMap<string, Fields>,
  expected: Expected,
): Balance {
  const single = (fields: Fields): Columns =>
    new Map(Object.entries(fields).map(([field, it]) => [field, Float64Array.of(it)]));
  const house: Columns = new Map();
  const snapshot = new Map([...devices].map(([device, fields]) => [device, single(fields)]));
  const { sources, run } = wire(plan, snapshot, expected, (field) => house.set(field, new Float64Array(1)).get(field)!);
  run(0);
  const known = [...house].map(([field, [value]]) => [field, value!] as const).filter(([, it]) => !Number.isNaN(it));
  return { fields: Object.fromEntries(known), sources };
}

function wiring(sources: Balance["sources"], into: Into, figures: Record<string, Figure>): Wiring {
  const outputs = Object.entries(figures).filter(([, figure]) => figure !== unknown)
    .map(([field, figure]) => ({ values: into(field), figure }));
  return {
    sources,
    run(i): void {
      for (const { values, figure } of outputs) values[i] = figure(i);
    },
  };
}

function unknown(): number {
  return NaN;
}

function columnsOf(snapshot: Snapshot, devices: readonly string[], field: string): Float64Array[] {
  return devices.map((name) => snapshot.get(name)?.get(field)).filter((it) => it !== undefined);
}

/** The sum of none is unknown, not zero. */
function sumOf(columns: readonly Float64Array[]): Figure {
  if (columns.length === 0) return unknown;
  return (i) => {
    let sum = 0;
    for (const values of columns) sum += values[i]!;
    return sum;
  };
}

/** The chosen devices, else all: the configured ones in order, then any that only history remembers. */
function candidates(plan: HousePlan, snapshot: Snapshot, part: Part): readonly string[] {
  return plan.chosen[part] ?? [...new Set([...plan.devices, ...snapshot.keys()])];
}

/** Whether a device that counts and is known to measure this part is missing from `present`. */
function silent(expected: readonly string[], counted: readonly string[] | undefined, present: string[]): boolean {
  return expected.some((name) => (counted?.includes(name) ?? true) && !present.includes(name));
}

function chooseSources(measure: Measure, plan: HousePlan, snapshot: Snapshot, expected: Expected): Balance["sources"] {
  const having = (part: Part): string[] =>
    candidates(plan, snapshot, part).filter((name) => measure.parts[part].some((it) => snapshot.get(name)?.has(it)));
  const sources = { grid: having("grid"), solar: having("solar"), battery: having("battery") };
  if (!plan.chosen.grid) {
    // There is one grid connection, so one meter: the first that sees both directions.
    const twoWay = sources.grid.find((name) => measure.net.grid.every((field) => snapshot.get(name)!.has(field!)));
    sources.grid = twoWay ? [twoWay] : sources.grid.slice(0, 1);
  } else if (silent(expected.grid, plan.chosen.grid, sources.grid)) sources.grid = [];
  if (!plan.chosen.solar) {
    const inverters = sources.solar.filter((name) => !plan.solarMeters.includes(name));
    sources.solar = inverters.length > 0 ? inverters : sources.solar.slice(0, 1);
  }
  return sources;
}

function combine(
  measure: Measure,
  plan: HousePlan,
  snapshot: Snapshot,
  expected: Expected,
): { sources: Balance["sources"]; sums: Record<string, Figure>; gridFlow: Figure; load: Figure } {
  const sources = chooseSources(measure, plan, snapshot, expected);
  const sums = Object.fromEntries(
    PARTS.flatMap((part) =>
      measure.parts[part].map((field) => [field, sumOf(columnsOf(snapshot, sources[part], field))])
    ),
  );
  const net = (part: "grid" | "battery"): Figure => {
    const [into, outOf] = measure.net[part].map((field) => sums[field!]!);
    return outOf ? (i) => into!(i) - outOf(i) : into!;
  };
  const [netGrid, imported, solar] = [net("grid"), sums[measure.imported]!, sums[measure.parts.solar[0]!]!];
  const battery: Figure = sources.battery.length > 0 ? net("battery") : () => 0;
  // An import-only meter gives the net flow while it counts, or with no sun. Otherwise any amount may be exported.
  const gridFlow: Figure = (i) => {
    const flow = netGrid(i);
    return Number.isNaN(flow) && (imported(i) > 0 || solar(i) === 0) ? imported(i) : flow;
  };

  const isMeter = (name: string): boolean => !plan.chosen.solar && plan.solarMeters.includes(name);
  const solarSilent = sources.solar.length === 0
    ? silent(expected.solar, plan.chosen.solar, [])
    : !sources.solar.some(isMeter) &&
      silent(expected.solar.filter((it) => !isMeter(it)), plan.chosen.solar, sources.solar);
  const batterySilent = silent(expected.battery, plan.chosen.battery, sources.battery);

  // A device that is the house's only source knows the load best: it leaves out its own conversion losses.
  const feeding = [...new Set(Object.values(sources).flat())];
  const own = feeding.length === 1 && !solarSilent && !batterySilent ? columnsOf(snapshot, feeding, measure.load) : [];
  // Failing the sum, a clamp on the house's own supply says it directly.
  const clamps = [...snapshot].filter(([, it]) => !PART_FIELDS.grid.some((field) => it.has(field))).map(([name]) =>
    name
  );
  const clamp = sumOf(columnsOf(snapshot, clamps, measure.load).slice(0, 1));
  const hasSource = sources.solar.length + sources.battery.length > 0;
  const bySum: Figure = (i) => {
    const grid = gridFlow(i);
    const sum = grid + battery(i) + (solar(i) || 0);
    // A house that exports with no known source has one that nobody measures.
    if (Number.isNaN(sum) || batterySilent || (grid < 0 && !hasSource)) return clamp(i);
    // Many inverters are silent all night. Leaving those minutes out would take the nights out of every total.
    return !solarSilent || (measure === ENERGY && sum >= 0) ? sum : clamp(i);
  };
  return { sources, sums, gridFlow, load: own.length > 0 ? sumOf(own) : bySum };
}
