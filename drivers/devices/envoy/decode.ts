import { screen } from "../../../energy/fields.ts";
import { type Capture, type Decoded, DeviceError, type Values } from "../../driver.ts";
import { readBatteryPage } from "./batteries.ts";
import { type Clamp, CLAMP_PATHS, clampValues, parseClamps, parseReadings } from "./clamps.ts";
import { parseInfo } from "./info.ts";
import { readSummary } from "./production.ts";

/** Decodes any page that the hub reads. */
export function decodeEnvoy(saved: string, capture: Capture | undefined): Decoded {
  const info = parseInfo(saved);
  if (info) {
    return { fields: {}, details: { holds: `the identity of an Envoy with firmware ${info.firmware}`, ...info } };
  }
  const clamps = parseClamps(saved);
  if (clamps) return { fields: {}, details: { holds: "the list of clamps", clamps } };

  const values = readClamps(saved, capture) ?? readSummary(saved) ?? readBatteryPage(saved);
  if (!values) throw new DeviceError("it is not a page in which an Envoy gives a reading");
  const { fields, skipped } = screen(values);
  return { fields, details: { skipped } };
}

function readClamps(saved: string, capture: Capture | undefined): Values | undefined {
  const readings = parseReadings(saved);
  return readings && clampValues(clampsBeside(capture), readings, false);
}

/** Readings do not say what each clamp is on, and the same id can be the grid on one Envoy and the house on another. */
function clampsBeside(capture: Capture | undefined): Clamp[] {
  const [, prefix] = /^(.*)readings\.json$/.exec(capture?.name ?? "") ?? [];
  const listName = `${prefix ?? "envoy-"}meters.json`;
  const list = prefix === undefined ? undefined : capture?.beside(listName);
  const clamps = parseClamps(list ?? "");
  if (clamps) return clamps;
  const renaming = prefix === undefined ? ", and name this file envoy-readings.json" : "";
  throw new DeviceError(
    `these readings do not say what each clamp is on. Save the Envoy's ${CLAMP_PATHS.list} as ${listName} ` +
      `in the same folder${renaming}`,
  );
}
