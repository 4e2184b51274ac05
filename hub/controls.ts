// What the API and the command line do with a device's settings.
import type { Device } from "../config/devices.ts";
import { BadSetting, type Controls, type SettingValue } from "../drivers/settings.ts";
import { quote, suggest } from "../energy/text/text.ts";

/** Runs a job on a device's controls. Each is short, so that polls go on between them. */
export type Reach = <T>(job: (controls: Controls) => Promise<T>) => Promise<T>;

/** The config does not allow writes to this device. */
export class WritesOff extends Error {}

/** One named setting as it stands. */
export interface SettingReport {
  name: string;
  value: SettingValue;
  summary: string;
}

/** The most registers in one read. */
export const MOST_REGISTERS = 125;

function find({ settings }: Controls, name: string): Controls["settings"][string] {
  if (Object.hasOwn(settings, name)) return settings[name]!;
  const problem = /^(\d+|0x[\da-f]+)$/i.test(name)
    ? `Register ${name} cannot be written by its number, since some registers guard the grid and the battery.`
    : `${quote(name)} is not a setting of this device.`;
  throw new BadSetting(problem + (suggest(name, Object.keys(settings)) || " It has none."));
}

/** Reads the named settings, or only one. */
export async function readSettings(reach: Reach, only?: string): Promise<SettingReport[]> {
  const names = only ? [only] : await reach((controls) => Promise.resolve(Object.keys(controls.settings)));
  const reports: SettingReport[] = [];
  for (const name of names) {
    reports.push(
      await reach(async (it) => ({ name, value: await find(it, name).read(), summary: find(it, name).summary })),
    );
  }
  return reports;
}

/** Writes a named setting, and gives it as the device then has it. */
export async function writeSetting(reach: Reach, device: Device, name: string, text: string): Promise<SettingReport> {
  if (!device.allowWrites) {
    if (!device.driver.settings) throw new BadSetting(`${device.name} has no settings that the hub can write.`);
    throw new WritesOff(`Writes to ${device.name} are off. Set devices.${device.name}.allow_writes to true first.`);
  }
  await reach((controls) => find(controls, name).write(text));
  return (await readSettings(reach, name))[0]!;
}

/** Reads holding registers, by address. */
export async function readRegisters(reach: Reach, first: number, count: number): Promise<Record<string, number>> {
  if (
    ![first, count].every(Number.isInteger) || first < 0 || count < 1 || count > MOST_REGISTERS || first + count > 65536
  ) {
    throw new BadSetting(`Ask for 1 to ${MOST_REGISTERS} registers, between 0 and 65535.`);
  }
  const values = await reach((controls) => controls.readRegisters(first, count));
  return Object.fromEntries(values.map((value, i) => [first + i, value]));
}
