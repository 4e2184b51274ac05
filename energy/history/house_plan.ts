import { type Flow, FLOWS } from "./flows.ts";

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
  /** The configured devices that give live readings, in the config's order. */
  devices: readonly string[];
  /** Devices whose solar figure is a meter on an inverter's output, which the inverter may report too. */
  solarMeters: readonly string[];
  /** Plugs that a rule switches. */
  diverted: readonly string[];
  /** The owner's choice. Several devices in one list add up. */
  chosen: Readonly<Partial<Record<Part, readonly string[]>>>;
  /** The plan that this one was laid over. It still decides a part in minutes where this one's devices have no value. */
  earlier?: HousePlan | undefined;
}

/** In `StandIn`, whichever devices measure the same part. */
export const ANY_DEVICE = "*";

/** A device whose figures are of the same energy as another's, and so count only where that one has none. */
export interface StandIn {
  device: string;
  /** A device, or `ANY_DEVICE`. */
  for: string;
}

/** The flows of energy that make up each part. */
export const PART_FLOWS: Readonly<Record<Part, readonly Flow[]>> = {
  grid: [FLOWS.gridImport, FLOWS.gridExport],
  solar: [FLOWS.solar],
  battery: [FLOWS.batteryCharge, FLOWS.batteryDischarge],
};

/** The part that a field shows a device to be a source of. */
export function partOf(field: string): Part | undefined {
  return PARTS.find((part) => PART_FIELDS[part].includes(field));
}

/** Today's plan as it applies to a time that had another. */
export function layOver(today: HousePlan, then: HousePlan): HousePlan {
  // A generation meter that has left the config is still no inverter.
  const goneMeters = then.solarMeters.filter((device) => !today.devices.includes(device));
  // A plug that had a rule was diverted to, whatever has become of the rule.
  const diverted = [...new Set([...today.diverted, ...then.diverted])];
  const plan = { ...today, solarMeters: [...today.solarMeters, ...goneMeters], diverted };
  const earlier = without(then, plan);
  return earlier ? { ...plan, earlier } : plan;
}

/** A chain of plans less those that say the same as one, so that a rebuild can be repeated without growing it. */
function without({ earlier, ...first }: HousePlan, dropped: HousePlan): HousePlan | undefined {
  const rest = earlier && without(earlier, dropped);
  if (JSON.stringify(first) === JSON.stringify(dropped)) return rest;
  return rest ? { ...first, earlier: rest } : first;
}

/** A plan with some devices under other names. A device that had one of those names before, and no history, leaves it. */
export function withNames(plan: HousePlan, nameOf: (device: string) => string): HousePlan {
  const known = [plan.devices, ...Object.values(plan.chosen)].flat();
  const taken = known.filter((device) => nameOf(device) !== device).map(nameOf);
  const renamed = (devices: readonly string[]): string[] => devices.filter((it) => !taken.includes(it)).map(nameOf);
  const chosen = Object.entries(plan.chosen).map(([part, devices]) => [part, renamed(devices)]);
  return {
    devices: renamed(plan.devices),
    solarMeters: renamed(plan.solarMeters),
    diverted: renamed(plan.diverted),
    chosen: Object.fromEntries(chosen),
    earlier: plan.earlier && withNames(plan.earlier, nameOf),
  };
}

/** The devices that are known to measure each part. If one is silent, the house's load cannot be worked out. */
export type Expected = Readonly<Record<Part, readonly string[]>>;

/** No device is missed. */
export const NOBODY: Expected = { grid: [], solar: [], battery: [] };
