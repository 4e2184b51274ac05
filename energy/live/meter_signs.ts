import type { MeterSigns } from "../diverter/situation.ts";
import { FLOWS } from "../history/flows.ts";
import type { LatestValues } from "./latest.ts";

const JOINED_BY = " + ";

const GRID_COUNTERS = [FLOWS.gridImport.counter, FLOWS.gridExport.counter];

/** Fields that move on a working meter even while its power stands still. */
const SIGNS_OF_LIFE = /_(v|a|hz|total_wh)$/;

/** A device's other parts can go on working while its meter is frozen. */
const OTHER_PARTS = /^(solar|pv|battery|load|energy)/;

/** The name of the meter that some devices add up to. */
export function meterName(devices: readonly string[]): string {
  return devices.join(JOINED_BY);
}

/** The devices in a meter's name. */
export function devicesOfMeter(name: string): string[] {
  return name.split(JOINED_BY);
}

/** What shows whether those devices are alive. */
export function meterSigns(devices: readonly string[], values: LatestValues): MeterSigns {
  const all = devices.flatMap((device) => [...values.all(device)]).filter(([field]) => isOfMeter(field));
  const changes = all.flatMap(([, { changedAt }]) => changedAt ?? []);
  const moved = all.filter(([, { changedAt }]) => changedAt !== undefined).map(([field]) => field);
  return {
    name: meterName(devices),
    changedAt: changes.length > 0 ? Math.max(...changes) : undefined,
    givesMoreThanPower: all.some(([field]) => SIGNS_OF_LIFE.test(field)),
    counterHasMoved: GRID_COUNTERS.some((counter) => moved.includes(counter)),
    voltsHaveMoved: moved.includes("grid_v"),
  };
}

function isOfMeter(field: string): boolean {
  return field === "grid_w" || (SIGNS_OF_LIFE.test(field) && !OTHER_PARTS.test(field));
}
