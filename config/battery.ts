import { z } from "zod";
import type { ControlPolicy } from "../drivers/battery_control.ts";
import { flag, integer, number, oneOf, setting, text } from "../drivers/options.ts";
import { tidy } from "../energy/fields.ts";
import type { Battery } from "../energy/planner/battery.ts";
import { parseNumber, suggest } from "../energy/text/text.ts";
import { check, SettingError } from "./check.ts";
import { type Device, mayMeasure, ownerOf } from "./devices.ts";

/** A quantity that must have its unit, as `10kWh` or `3600W`. A bare 10 could be either of two. */
export function quantity(unit: "W" | "Wh", least: number, most: number, example: string): z.ZodType<number> {
  const expected = `from ${least / 1000}k${unit} to ${most / 1000}k${unit}, with its unit, such as ${example}`;
  return setting(expected, (text) => {
    const [, figure = "", kilo] = new RegExp(`^(.+?)\\s*(k?)${unit}p?$`, "i").exec(text.trim()) ?? [];
    const value = tidy((parseNumber(figure) ?? NaN) * (kilo ? 1000 : 1));
    return value >= least && value <= most ? value : undefined;
  });
}

/** A share that must have its sign, as `95%`. It is given as a fraction. */
export function percentage(leastPct: number, mostPct: number, example: string): z.ZodType<number> {
  return setting(`from ${leastPct}% to ${mostPct}%, such as ${example}`, (text) => {
    const percent = parseNumber(text.replace(/%\s*$/, "")) ?? NaN;
    const isClear = text.includes("%") || percent === 0;
    return isClear && percent >= leastPct && percent <= mostPct ? percent / 100 : undefined;
  });
}

/** The keys under `battery`. */
export const batteryOptions = z.strictObject({
  device: text.optional().describe("The device that has the battery. A replay needs none"),
  capacity: quantity("Wh", 500, 500_000, "10kWh").describe("What it holds from 0% to 100%, such as `10kWh`"),
  max_power: quantity("W", 100, 100_000, "3600W").describe("The most that it takes or gives, such as `3600W`"),
  efficiency: percentage(50, 100, "95%").prefault("95%").describe("The share that is kept, each way"),
  wear: number(0, 1000).prefault(0.02).describe("What each kWh discharged costs in wear"),
  reserve: percentage(0, 90, "10%").prefault("0%").describe("The charge level that it never goes below"),
  may_export: flag.prefault(false).describe("Whether the plan may sell what is in the battery"),
  control: oneOf("advise", "command").prefault("advise").describe(
    "`advise` writes nothing. `command` sends the plan to the inverter, and needs `allow_writes` on the device",
  ),
  lasting_commands: flag.prefault(false).describe("Allows commands that stay in force if the hub dies"),
  writes_per_day: integer(2, 1000).prefault(18).describe(
    "The most writes in a day to any setting that may be in flash",
  ),
}, { error: "must be like { capacity: 10kWh, max_power: 3600W }" });

/** The battery as the config gives it. */
export interface ConfiguredBattery extends Battery {
  device: string | undefined;
  control: "advise" | "command";
  lastingCommands: boolean;
  writesPerDay: number;
}

/** Checks the battery, if there is one. */
export function checkBattery(raw: unknown, devices: ReadonlyMap<string, Device>): ConfiguredBattery | undefined {
  if (raw === undefined) return undefined;
  const keys = check(batteryOptions, raw, ["battery"]);
  if (keys.device !== undefined) checkHasBattery(keys.device, devices);
  if (keys.control === "command") checkCanCommand(keys.device, keys.lasting_commands, devices);
  return {
    device: keys.device,
    capacityWh: keys.capacity,
    maxPowerW: keys.max_power,
    efficiency: keys.efficiency,
    wear: keys.wear,
    reserve: keys.reserve,
    mayExport: keys.may_export,
    control: keys.control,
    lastingCommands: keys.lasting_commands,
    writesPerDay: keys.writes_per_day,
  };
}

/** The config's battery with some values changed. Without one, a capacity and a power make one of the usual kind. */
export function batteryToTry(
  configured: Battery | undefined,
  changes: { capacityWh: number | undefined; maxPowerW: number | undefined; mayExport?: boolean | undefined },
): Battery | undefined {
  const capacityWh = changes.capacityWh ?? configured?.capacityWh;
  const maxPowerW = changes.maxPowerW ?? configured?.maxPowerW;
  if (capacityWh === undefined || maxPowerW === undefined) return undefined;
  const battery = configured ?? checkBattery({ capacity: `${capacityWh}Wh`, max_power: `${maxPowerW}W` }, new Map());
  return battery && { ...battery, capacityWh, maxPowerW, mayExport: changes.mayExport ?? battery.mayExport };
}

function checkHasBattery(name: string, devices: ReadonlyMap<string, Device>): void {
  const path = ["battery", "device"];
  const device = ownerOf({ devices }, name);
  if (!device) throw new SettingError(path, `must name a device.${suggest(name, [...devices.keys()])}`);
  if (!mayMeasure(device, ["battery_pct"])) throw new SettingError(path, `names ${name}, which has no battery`);
}

function checkCanCommand(name: string | undefined, allowsLasting: boolean, devices: ReadonlyMap<string, Device>): void {
  const path = ["battery", "control"];
  if (name === undefined) throw new SettingError(path, "is command, which needs battery.device to name the inverter");
  const device = devices.get(name);
  if (!device?.commanding) {
    throw new SettingError(path, `is command, but the hub cannot command the battery of ${name}. Use advise`);
  }
  if (!device.allowWrites) throw new SettingError(path, `is command, which needs devices.${name}.allow_writes: true`);
  const { stays } = device.commanding;
  if (stays === undefined || allowsLasting) return;
  throw new SettingError(
    path,
    `is command, but no command of ${name} ends by itself. If the hub dies, ${stays}. ` +
      "To accept that, set battery.lasting_commands: true",
  );
}

/** What the config allows for a device's battery. Undefined for a device that cannot command one. */
export function controlPolicy(device: Device, battery: ConfiguredBattery | undefined): ControlPolicy | undefined {
  if (!device.commanding) return undefined;
  const own = battery?.device === device.name ? battery : undefined;
  return {
    control: own?.control ?? "restore",
    allowWrites: device.allowWrites ?? false,
    lastingCommands: own?.lastingCommands ?? false,
    writesPerDay: own?.writesPerDay ?? 0,
    maxPowerW: own?.maxPowerW ?? 0,
    reservePct: tidy(100 * (own?.reserve ?? 0)),
    freshMs: device.freshMs,
  };
}
