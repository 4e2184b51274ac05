import { type Fields, sumKnown } from "./fields.ts";
import { FLOWS } from "./flows.ts";

/** The three things that feed a house, and that `house:` in the config can choose devices for. */
export const PARTS = ["grid", "solar", "battery"] as const;

export type Part = typeof PARTS[number];

/** The fields that show a device to be a source of each part. */
export const PART_FIELDS: Readonly<Record<Part, readonly string[]>> = {
  grid: ["grid_w", "grid_import_w", "grid_import_wh", "grid_export_wh", "grid_import_total_wh", "grid_export_total_wh"],
  solar: ["solar_w", "solar_wh", "solar_total_wh"],
  battery: [FLOWS.batteryCharge, FLOWS.batteryDischarge].flatMap((it) => [it.power, it.energy, it.counter]),
};

/** What the config says about how devices make up the house. */
export interface HousePlan {
  /** The configured devices, in the config's order. */
  devices: readonly string[];
  /** Devices whose solar figure is a meter on an inverter's output, which the inverter may report too. */
  solarMeters: readonly string[];
  /** Plugs that a rule switches. */
  diverted: readonly string[];
  /** The owner's choice. Several devices in one list add up. */
  chosen: Readonly<Partial<Record<Part, readonly string[]>>>;
}

/** What each device measured, at one moment or in one minute. */
export type Snapshot = ReadonlyMap<string, Fields>;

/** The devices that are known to measure each part. If one is silent, the house's load cannot be worked out. */
export type Expected = Readonly<Record<Part, readonly string[]>>;

/** The house's figures, and the devices that they came from. */
export interface Balance {
  fields: Fields;
  sources: Record<Part, string[]>;
}

/** The names of a house's fields in one unit: powers, or energies over a minute. */
interface Measure {
  solar: string;
  load: string;
  imported: string;
  /** What each two-way part adds up, and the flow into the house that they give. */
  grid: readonly string[];
  battery: readonly string[];
  net(fields: Fields, part: "grid" | "battery"): number | undefined;
}

const POWER: Measure = {
  solar: "solar_w",
  load: "load_w",
  imported: "grid_import_w",
  grid: ["grid_w", "grid_import_w"],
  battery: ["battery_w"],
  net: (fields, part) => fields[`${part}_w`],
};

const ENERGY: Measure = {
  solar: "solar_wh",
  load: "load_wh",
  imported: "grid_import_wh",
  grid: ["grid_import_wh", "grid_export_wh"],
  battery: ["battery_discharge_wh", "battery_charge_wh"],
  net(fields, part): number | undefined {
    const [into, outOf] = this[part].map((name) => fields[name]);
    return into === undefined || outOf === undefined ? undefined : into - outOf;
  },
};

/** The house's power, from the devices' `_w` fields and charge levels. */
export function powerBalance(plan: HousePlan, snapshot: Snapshot, expected: Expected): Balance {
  const { fields, sources } = combine(POWER, plan, snapshot, expected);
  const gridW = gridFlow(POWER, fields);
  if (gridW !== undefined) fields.grid_w = gridW;
  delete fields.grid_import_w;
  const loadW = load(POWER, { fields, sources }, plan, snapshot, expected);
  // Meters that are read moments apart can add up to less than nothing.
  if (loadW !== undefined) fields.load_w = Math.max(loadW, 0);
  const levels = candidates(plan, snapshot, "battery").flatMap((name) => snapshot.get(name)?.battery_pct ?? []);
  if (levels.length > 0) fields.battery_pct = sumKnown(levels)! / levels.length;
  return { fields, sources };
}

/** The house's energy in a minute, from the devices' `_wh` fields. */
export function energyBalance(plan: HousePlan, snapshot: Snapshot, expected: Expected): Fields {
  const balance = combine(ENERGY, plan, snapshot, expected);
  // Not held at zero: counters tick in coarse steps at different moments, and only their sum over time is right.
  const loadWh = load(ENERGY, balance, plan, snapshot, expected);
  if (loadWh !== undefined) balance.fields.load_wh = loadWh;
  const divertedWh = sumKnown(plan.diverted.map((plug) => snapshot.get(plug)?.[FLOWS.plug.energy]));
  if (divertedWh !== undefined) balance.fields.diverted_wh = divertedWh;
  return balance.fields;
}

/** The chosen devices, else all: the configured ones in order, then any that only history remembers. */
function candidates(plan: HousePlan, snapshot: Snapshot, part: Part): readonly string[] {
  return plan.chosen[part] ?? [...new Set([...plan.devices, ...snapshot.keys()])];
}

function combine(measure: Measure, plan: HousePlan, snapshot: Snapshot, expected: Expected): Balance {
  const names = { grid: measure.grid, solar: [measure.solar], battery: measure.battery };
  const having = (part: Part): string[] =>
    candidates(plan, snapshot, part).filter((name) => names[part].some((it) => snapshot.get(name)?.[it] !== undefined));
  const sources = { grid: having("grid"), solar: having("solar"), battery: having("battery") };

  if (!plan.chosen.grid) {
    // There is one grid connection, so one meter: the first that sees both directions.
    const twoWay = sources.grid.find((name) => measure.net(snapshot.get(name)!, "grid") !== undefined);
    sources.grid = twoWay ? [twoWay] : sources.grid.slice(0, 1);
  } else if (silent(expected.grid, plan.chosen.grid, sources.grid)) sources.grid = [];
  if (!plan.chosen.solar) {
    const inverters = sources.solar.filter((name) => !plan.solarMeters.includes(name));
    sources.solar = inverters.length > 0 ? inverters : sources.solar.slice(0, 1);
  }

  const fields: Fields = {};
  for (const part of PARTS) {
    for (const field of names[part]) {
      const total = sumKnown(sources[part].map((name) => snapshot.get(name)![field]));
      if (total !== undefined) fields[field] = total;
    }
  }
  return { fields, sources };
}

/** An import-only meter gives the net flow while it counts, or with no sun. Otherwise any amount may be exported. */
function gridFlow(measure: Measure, fields: Fields): number | undefined {
  const imported = fields[measure.imported];
  return measure.net(fields, "grid") ?? (imported || fields[measure.solar] === 0 ? imported : undefined);
}

/** Whether a device that counts and is known to measure this part is missing from `present`. */
function silent(expected: readonly string[], counted: readonly string[] | undefined, present: string[]): boolean {
  return expected.some((name) => (counted?.includes(name) ?? true) && !present.includes(name));
}

function load(
  measure: Measure,
  { fields, sources }: Balance,
  plan: HousePlan,
  snapshot: Snapshot,
  expected: Expected,
): number | undefined {
  const isMeter = (name: string): boolean => !plan.chosen.solar && plan.solarMeters.includes(name);
  const inverters = expected.solar.filter((name) => !isMeter(name));
  const solarSilent = sources.solar.length === 0
    ? silent(expected.solar, plan.chosen.solar, [])
    : !sources.solar.some(isMeter) && silent(inverters, plan.chosen.solar, sources.solar);
  const batterySilent = silent(expected.battery, plan.chosen.battery, sources.battery);

  // A device that is the house's only source knows the load best: it leaves out its own conversion losses.
  const feeding = new Set(Object.values(sources).flat());
  const [only] = feeding;
  const own = feeding.size === 1 && !solarSilent && !batterySilent ? snapshot.get(only!)![measure.load] : undefined;
  if (own !== undefined) return own;

  const grid = gridFlow(measure, fields);
  const battery = sources.battery.length > 0 ? measure.net(fields, "battery") : 0;
  // A house that exports with no known source has one that nobody measures.
  const unmeasured = grid !== undefined && grid < 0 && sources.solar.length + sources.battery.length === 0;
  if (!batterySilent && !unmeasured && grid !== undefined && battery !== undefined) {
    const sum = grid + battery + (fields[measure.solar] ?? 0);
    // Many inverters are silent all night. Leaving those minutes out would take the nights out of every total.
    if (!solarSilent || (measure === ENERGY && sum >= 0)) return sum;
  }
  // Failing that, a clamp on the house's own supply says it directly.
  const clamps = [...snapshot].filter(([, it]) => PART_FIELDS.grid.every((field) => it[field] === undefined));
  return clamps.map(([, it]) => it[measure.load]).find((value) => value !== undefined);
}
