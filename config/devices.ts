import { z } from "zod";
import type { Driver, Setup } from "../drivers/driver.ts";
import { text } from "../drivers/options.ts";
import { DRIVERS } from "../drivers/registry.ts";
import { DEVICE_NAME, HOUSE } from "../energy/fields.ts";
import { nearestWord, suggest } from "../energy/text/text.ts";
import { check, MAP, SettingError } from "./check.ts";

/** A configured device. */
export interface Device extends Setup {
  name: string;
  driver: Driver;
  /** Its keys as they were given, with variables filled in. */
  given: Readonly<Record<string, unknown>>;
  /** The same as its driver has them: checked, and with the defaults. */
  options: Readonly<Record<string, unknown>>;
  /** The keys that a variable has a part in. */
  fromEnvironment?: readonly string[];
}

/** The configured device that a stored device is, or is a further unit of. */
export function ownerOf({ devices }: { devices: ReadonlyMap<string, Device> }, name: string): Device | undefined {
  return devices.get(name) ?? [...devices.values()].find((it) => it.driver.hasUnits && name.startsWith(`${it.name}-`));
}

/** Checks one device's entry against the devices before it. */
export function checkDevice(name: string, entry: unknown, others: ReadonlyMap<string, Device>): Device {
  const path = ["devices", name];
  if (!DEVICE_NAME.test(name) || name === HOUSE) {
    throw new SettingError(
      path,
      'needs another name: up to 32 lower-case letters, digits, _ and -, a letter first, and not "house"',
    );
  }
  const { driver: driverName, ...options } = check(z.looseObject({ driver: text.optional() }, MAP), entry, path);
  const driver = DRIVERS.get(driverName ?? "");
  if (!driver) {
    const typo = driverName ? undefined : Object.keys(options).find((key) => nearestWord(key, ["driver"]));
    if (typo) throw new SettingError([...path, typo], "is not a known key. Did you mean driver?");
    const problem = driverName ? "is not a known driver." : "is missing.";
    throw new SettingError([...path, "driver"], problem + suggest(driverName ?? "", [...DRIVERS.keys()]));
  }
  const checked = check(driver.options, options, path);
  const setup = driver.setUp(checked);
  const twin = setup.polled && [...others.values()].find((it) => it.polled?.target === setup.polled?.target);
  if (twin) throw new SettingError(path, `is the same device as ${twin.name}`);
  const device = { ...setup, name, driver, given: { driver: driver.name, ...options }, options: checked };
  const isUnit = (unit: Device, of: Device): boolean => !!of.driver.hasUnits && unit.name.startsWith(`${of.name}-`);
  const clash = [...others.values()].find((it) => isUnit(it, device) || isUnit(device, it));
  if (clash) throw new SettingError(path, `needs another name: with ${clash.name}, one reads as a unit of the other`);
  return device;
}

/** A driver that declares no fields takes any. */
export function mayMeasure({ driver }: Device, fields: readonly string[]): boolean {
  return Object.keys(driver.fields).length === 0 || fields.some((field) => field in driver.fields);
}
