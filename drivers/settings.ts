// A device's settings: any holding register can be read, and only the named ones written.
import type { z } from "zod";
import { type Controls, DeviceError, type SettingValue } from "./driver.ts";
import { flag, integer } from "./options.ts";

export type { Controls, SettingValue };

/** The owner asked for something that the device does not have or allow. Nothing was written. */
export class BadSetting extends Error {}

/** A device's holding registers. Both throw a `DeviceError` if the device refuses or does not answer. */
export interface Holdings {
  read(first: number, count: number): Promise<number[]>;
  write(first: number, values: readonly number[]): Promise<void>;
}

/** One named setting, reached through `Via`. */
export interface NamedSetting<Via = Holdings> {
  /** What it does, and the values that it takes. */
  summary: string;
  read(via: Via): Promise<SettingValue>;
  /** Checks the text, writes it and reads it back. Throws a `BadSetting` before writing, or a `DeviceError` after. */
  write(via: Via, text: string): Promise<void>;
}

/** Ties a table of settings to the device that they are on. */
export function bind<Via>(table: Readonly<Record<string, NamedSetting<Via>>>, via: Via): Controls["settings"] {
  return Object.fromEntries(
    Object.entries(table).map(([name, it]) => [
      name,
      { summary: it.summary, read: () => it.read(via), write: (text: string) => it.write(via, text) },
    ]),
  );
}

/** A table's lines for `Driver.settings`. */
export function summaries(table: Readonly<Record<string, { summary: string }>>): Record<string, string> {
  return Object.fromEntries(Object.entries(table).map(([name, { summary }]) => [name, summary]));
}

/** Reads text as one of the kinds in options.ts, or throws a `BadSetting`. */
export function parseSetting<T>(kind: z.ZodType<T>, text: string): T {
  const result = kind.safeParse(text);
  if (result.success) return result.data;
  throw new BadSetting(`The value ${result.error.issues[0]!.message}.`);
}

/** Writes registers and reads them back. Equal ones are not written, since an inverter's flash wears out. */
export async function writeChecked(holdings: Holdings, first: number, values: readonly number[]): Promise<void> {
  const holds = async (): Promise<boolean> => (await holdings.read(first, values.length)).join() === values.join();
  if (await holds()) return;
  await holdings.write(first, values);
  if (!await holds()) throw new DeviceError(`the device took the write to register ${first}, but holds another value.`);
}

/** A whole number in one register. */
export function numberAt(address: number, least: number, most: number, meaning: string): NamedSetting {
  return {
    summary: `${meaning}: ${least} to ${most}`,
    read: async (holdings) => (await holdings.read(address, 1))[0]!,
    write: async (holdings, text) => await writeChecked(holdings, address, [parseSetting(integer(least, most), text)]),
  };
}

/** One bit of a mask. The register is read just before it is written, so that the other bits stay as they are. */
export function bitAt(address: number, bit: number, meaning: string): NamedSetting {
  return {
    summary: `${meaning}: true or false`,
    read: async (holdings) => ((await holdings.read(address, 1))[0]! >> bit & 1) === 1,
    async write(holdings, text): Promise<void> {
      const on = parseSetting(flag, text);
      const mask = (await holdings.read(address, 1))[0]!;
      await writeChecked(holdings, address, [on ? mask | 1 << bit : mask & ~(1 << bit)]);
    },
  };
}
