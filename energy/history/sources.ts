// Which devices count towards each part of the house, and whether one that should is silent.
import type { Figure, Snapshot } from "./figures.ts";
import type { Expected, HousePlan, Part, StandIn } from "./house_plan.ts";
import { LONE_GRID } from "./lone_minutes.ts";

/** The devices that each part's figure comes from. */
export type Sources = Record<Part, string[]>;

/** How devices make up the house at some time. */
export interface Makeup {
  plan: HousePlan;
  expected: Expected;
  standIns?: readonly StandIn[] | undefined;
}

/** What a balance is drawn from. */
export interface Inputs extends Makeup {
  snapshot: Snapshot;
  /** Devices that do not count towards a part, though they have values. */
  leftOut?: Partial<Sources> | undefined;
  /** For a balance of energy: the house's powers added up, where they are known. */
  suppliedW?: Figure | undefined;
}

/** What says which devices should be heard. */
type Awaiting = Pick<Inputs, "plan" | "expected">;

/** The fields that make a device a source, in one unit: powers, or energies over a minute. */
export interface SourceFields extends Record<Part, readonly string[]> {
  /** A meter that has all of these sees both directions. */
  twoWayGrid: readonly string[];
}

/** Chooses among the devices that have values. */
export function chooseSources(inputs: Inputs, fields: SourceFields): Sources {
  return {
    grid: gridSources(inputs, fields),
    solar: solarSources(inputs, fields),
    battery: reporting(inputs, "battery", fields),
  };
}

/** The chosen devices, else all: the configured ones in order, then any that only history remembers. */
export function candidates({ plan, snapshot, leftOut }: Inputs, part: Part): readonly string[] {
  const devices = plan.chosen[part] ?? [...new Set([...plan.devices, ...snapshot.keys()])];
  return devices.filter((device) => !leftOut?.[part]?.includes(device));
}

/** Whether a device that counts, and is known to measure this part, is missing from `present`. */
export function isAnySilent(inputs: Awaiting, part: Part, present: readonly string[]): boolean {
  return awaited(inputs, part).some((device) => !present.includes(device));
}

/** Whether some of the sun is missing from these sources. A generation meter and the inverters stand in for each other. */
export function isSolarSilent(inputs: Awaiting, present: readonly string[]): boolean {
  const { plan } = inputs;
  if (plan.chosen.solar || present.length === 0) return isAnySilent(inputs, "solar", present);

  const isMeter = (device: string): boolean => plan.solarMeters.includes(device);
  if (present.some(isMeter)) return false;
  const inverters = awaited(inputs, "solar").filter((device) => !isMeter(device));
  return inverters.some((device) => !present.includes(device));
}

function gridSources(inputs: Inputs, fields: SourceFields): string[] {
  const meters = reporting(inputs, "grid", fields);
  // Chosen meters add up, so without one of them the sum is unknown.
  if (inputs.plan.chosen.grid) return isAnySilent(inputs, "grid", meters) ? [] : meters;

  const steady = meters.filter((meter) => !has(inputs, meter, LONE_GRID));
  const rivals = steady.length > 0 ? steady : meters;
  // There is one grid connection, so one meter: the first that sees both directions.
  const twoWay = rivals.find((meter) => fields.twoWayGrid.every((field) => has(inputs, meter, field)));
  return twoWay ? [twoWay] : rivals.slice(0, 1);
}

function solarSources(inputs: Inputs, fields: SourceFields): string[] {
  const devices = reporting(inputs, "solar", fields);
  if (inputs.plan.chosen.solar) return devices;

  // A generation meter sees what an inverter reports too, so it counts only when none does.
  const inverters = devices.filter((device) => !inputs.plan.solarMeters.includes(device));
  return inverters.length > 0 ? inverters : devices.slice(0, 1);
}

/** The candidates that have a value for a part. */
export function reporting(inputs: Inputs, part: Part, fields: SourceFields): string[] {
  return candidates(inputs, part).filter((device) => fields[part].some((field) => has(inputs, device, field)));
}

/** The devices that are known to measure a part, less those that the owner's choice leaves out. */
function awaited({ plan, expected }: Awaiting, part: Part): readonly string[] {
  const chosen = plan.chosen[part];
  return chosen ? expected[part].filter((device) => chosen.includes(device)) : expected[part];
}

function has({ snapshot }: Inputs, device: string, field: string): boolean {
  return snapshot.get(device)?.has(field) ?? false;
}
