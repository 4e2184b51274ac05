// What the house uses: its sources' own figure, else the sum of what feeds the house, else a clamp's figure.
import { columnsOf, type Figure, type Snapshot, sumOf, unknown } from "./figures.ts";
import { PART_FIELDS } from "./house_plan.ts";
import { type Inputs, isAnySilent, isSolarSilent, type Sources } from "./sources.ts";

/** What feeds the house, and the devices that say so. A flow into the house is positive. */
export interface Supply {
  sources: Sources;
  grid: Figure;
  solar: Figure;
  battery: Figure;
}

/** Meters that are read moments apart can add up to this much less than nothing. */
export const LOAD_SLACK_W = 100;

/** Coarse counters can do so by a step each. */
const LOAD_SLACK_WH = 200;

/** The house's load, as a power or as a minute's energy. */
export function loadOf(field: "load_w" | "load_wh", inputs: Inputs, supply: Supply): Figure {
  const { sources } = supply;
  const solarIsSilent = isSolarSilent(inputs, sources.solar);
  const batteryIsSilent = isAnySilent(inputs, "battery", sources.battery);
  if (!solarIsSilent && !batteryIsSilent) {
    const reported = sourcesOwnLoad(field, inputs.snapshot, sources);
    if (reported) return reported;
  }

  const hasBattery = sources.battery.length > 0;
  const canExport = hasBattery || sources.solar.length > 0;

  function supplied(index: number): number {
    const battery = hasBattery ? supply.battery(index) : 0;
    return supply.grid(index) + battery + (supply.solar(index) || 0);
  }

  /** Whether a sum below zero shows a source that nobody hears, and not just a counter that has yet to tick. */
  function lacksSource(index: number): boolean {
    const suppliedW = inputs.suppliedW?.(index) ?? NaN;
    if (!Number.isNaN(suppliedW)) return suppliedW < -LOAD_SLACK_W;
    return field === "load_w" || !hasBattery || sumOverHour(supplied, index) < -LOAD_SLACK_WH;
  }

  function summedLoad(index: number): number {
    if (batteryIsSilent) return NaN;
    // Many inverters are silent all night. Leaving those minutes out would take the nights out of every total.
    if (solarIsSilent && field === "load_w") return NaN;
    const sum = supplied(index);
    const mayLackSource = solarIsSilent || !canExport;
    return sum < 0 && mayLackSource && lacksSource(index) ? NaN : sum;
  }

  const clampedLoad = clampLoad(field, inputs.snapshot);
  return (index) => {
    const sum = summedLoad(index);
    return Number.isNaN(sum) ? clampedLoad(index) : sum;
  };
}

/** History is worked out in whole hours, so an index tells which minutes share its hour. */
function sumOverHour(figure: Figure, index: number): number {
  const start = index - index % 60;
  let sum = 0;
  for (let i = start; i < start + 60; i++) sum += figure(i) || 0;
  return sum;
}

/**
 * A device that is the house's only source knows the load best: it leaves out its own conversion losses. So do
 * inverters in parallel, where each gives its share of both the grid and the load.
 */
function sourcesOwnLoad(field: string, snapshot: Snapshot, sources: Sources): Figure | undefined {
  const feeding = [...new Set([...sources.grid, ...sources.solar, ...sources.battery])];
  const areShares = feeding.every((device) => sources.grid.includes(device));
  if (feeding.length !== 1 && !areShares) return undefined;
  const columns = columnsOf(snapshot, feeding, field);
  return columns.length > 0 && columns.length === feeding.length ? sumOf(columns) : undefined;
}

/** A clamp on the house's own supply says the load directly. It is the first device with a load and no grid figure. */
function clampLoad(field: string, snapshot: Snapshot): Figure {
  for (const columns of snapshot.values()) {
    const load = columns.get(field);
    if (load && !PART_FIELDS.grid.some((it) => columns.has(it))) return sumOf([load]);
  }
  return unknown;
}
