// The clamps of a metered Envoy. One page says what each is on, and another what each reads.
import { z } from "zod";
import type { Values } from "../../driver.ts";
import { label, measured, readJson, sumOfAll, times } from "../../loose_json.ts";
import { withoutStandby } from "../../wire/standby.ts";

/** The list, and the readings. */
export const CLAMP_PATHS = { list: "/ivp/meters", readings: "/ivp/meters/readings" };

const Eid = z.union([z.number(), z.string()]).transform(String);
const Clamp = z.object({ eid: Eid, state: z.string(), measurementType: z.string(), meteringStatus: label });
const ClampReading = z.object({
  eid: Eid,
  timestamp: measured,
  activePower: measured,
  actEnergyDlvd: measured,
  actEnergyRcvd: measured,
});

/** One entry of the list. */
export type Clamp = z.output<typeof Clamp>;

/** One entry of the readings. */
export type ClampReading = z.output<typeof ClampReading>;

/** The clamps that are in use. The others read noise. */
export function parseClamps(body: string): Clamp[] | undefined {
  return readJson(z.array(Clamp), body)?.filter((clamp) => clamp.state === "enabled");
}

/** The readings of all clamps, whether in use or not. */
export function parseReadings(body: string): ClampReading[] | undefined {
  return readJson(z.array(ClampReading), body)?.filter((reading) => reading.activePower !== undefined);
}

/** The clamp of one `measurementType`. */
export function clampOn(type: string, clamps: readonly Clamp[]): Clamp | undefined {
  return clamps.find((clamp) => clamp.measurementType === type);
}

/** Whether the grid's power cannot be worked out: nothing says if a clamp on the house sees the battery too. */
export function hidesGrid(clamps: readonly Clamp[], hasBattery: boolean): boolean {
  const isOnHouse = clampOn("total-consumption", clamps) !== undefined && !clampOn("net-consumption", clamps);
  return isOnHouse && (hasBattery || clampOn("storage", clamps) !== undefined);
}

/** The readings in our names and signs. They are joined to the list by id, since the order differs. */
export function clampValues(clamps: readonly Clamp[], readings: readonly ClampReading[], hasBattery: boolean): Values {
  const readingOn = (type: string): ClampReading | undefined =>
    readings.find((reading) => reading.eid === clampOn(type, clamps)?.eid);
  const solar = readingOn("production");
  const grid = readingOn("net-consumption");
  const battery = readingOn("storage");
  const house = hidesGrid(clamps, hasBattery) ? undefined : readingOn("total-consumption");
  return {
    solar_w: withoutStandby(solar?.activePower),
    solar_total_wh: solar?.actEnergyDlvd,
    grid_w: grid?.activePower ?? sumOfAll([house?.activePower, times(solar?.activePower, -1)]),
    grid_import_total_wh: grid?.actEnergyDlvd,
    grid_export_total_wh: grid?.actEnergyRcvd,
    battery_w: battery?.activePower,
    battery_discharge_total_wh: battery?.actEnergyDlvd,
    battery_charge_total_wh: battery?.actEnergyRcvd,
  };
}
