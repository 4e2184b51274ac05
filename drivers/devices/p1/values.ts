// What the lines of a telegram say.
import { tidy } from "../../../energy/fields.ts";
import { HOUR } from "../../../energy/time.ts";
import type { Values } from "../../driver.ts";
import { sumOfAll } from "../../loose_json.ts";
import type { Telegram } from "./finder.ts";

export const IMPORT_POWER = "1-0:1.7.0";
export const EXPORT_POWER = "1-0:2.7.0";
export const METER_TIME = "0-0:1.0.0";

/** A counter's code ends in its tariff, or in 0 for all of them. */
export const IMPORT_COUNTER = "1-0:1.8.";
export const EXPORT_COUNTER = "1-0:2.8.";
const TARIFFS = [1, 2, 3, 4];

/** Factors to W and Wh, by the unit in lower case. */
type Units = ReadonlyMap<string, number>;
const POWER_UNITS: Units = new Map([["w", 1], ["kw", 1000]]);
const ENERGY_UNITS: Units = new Map([["wh", 1], ["kwh", 1000]]);

/** Why a telegram gives no `grid_w`. */
export const NO_POWER = `no power drawn and fed in (${IMPORT_POWER} and ${EXPORT_POWER})`;

/** What follows a code on its line, brackets and all. */
export function textAt({ lines }: Telegram, code: string): string | undefined {
  return lines.find((line) => line.startsWith(`${code}(`))?.slice(code.length);
}

/** The stored fields of a telegram. */
export function valuesOf(telegram: Telegram): Values {
  const importW = amountAt(telegram, IMPORT_POWER, POWER_UNITS);
  const exportW = amountAt(telegram, EXPORT_POWER, POWER_UNITS);
  return {
    grid_w: importW === undefined || exportW === undefined ? undefined : importW - exportW,
    grid_import_total_wh: totalWh(telegram, IMPORT_COUNTER),
    grid_export_total_wh: totalWh(telegram, EXPORT_COUNTER),
  };
}

/** The meter's clock in milliseconds, without summer time. Its zone is unknown, so only differences mean anything. */
export function meterTimeMs(telegram: Telegram): number | undefined {
  const stamp = /^\((\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)([SW]?)\)$/.exec(textAt(telegram, METER_TIME) ?? "");
  if (!stamp) return undefined;
  const [, year, month, day, hour, minute, second, season] = stamp;
  const localMs = Date.parse(`20${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
  if (Number.isNaN(localMs)) return undefined;
  return season === "S" ? localMs - HOUR : localMs;
}

function amountAt(telegram: Telegram, code: string, units: Units): number | undefined {
  const [, amount, unit = ""] = /^\((\d+(?:\.\d+)?)\*(\w+)\)$/.exec(textAt(telegram, code) ?? "") ?? [];
  const factor = units.get(unit.toLowerCase());
  return factor === undefined ? undefined : tidy(Number(amount) * factor);
}

function totalWh(telegram: Telegram, counter: string): number | undefined {
  const counterWh = (tariff: number): number | undefined => amountAt(telegram, counter + tariff, ENERGY_UNITS);
  return counterWh(0) ?? sumOfAll(tariffsOf(telegram).map(counterWh));
}

/** The tariffs that a sum needs: the first two, and all up to the highest that either direction has. */
function tariffsOf(telegram: Telegram): number[] {
  const isSent = (tariff: number): boolean =>
    [IMPORT_COUNTER, EXPORT_COUNTER].some((counter) => textAt(telegram, counter + tariff) !== undefined);
  return TARIFFS.slice(0, Math.max(2, ...TARIFFS.filter(isSent)));
}
