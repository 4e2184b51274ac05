// Reading and writing one register of a control table.
import { isDeepStrictEqual } from "node:util";
import type { Register, Registers, Setting, Trigger } from "../../battery_control.ts";
import { DeviceError } from "../../driver.ts";
import { Busy, Refusal } from "../modbus/faults.ts";

/** The hub will not command for now, though the link works. */
export class StandBack extends DeviceError {}

const ALL_BITS = 0xffff;

/** Whether two registers are the same bits of the same address. */
export function isSameRegister(one: Register, other: Register): boolean {
  const masksOf = (register: Register): unknown => register.kind === "write-only" ? undefined : register.masks;
  return one.address === other.address && isDeepStrictEqual(masksOf(one), masksOf(other));
}

/** Whether a register keeps what was written to it, so that another value is someone else's doing. */
export function isSteady({ kind }: Register): boolean {
  return kind === "stored" || kind === "volatile";
}

/** Only those bits of some words that belong to a register. */
export function ownBits(register: Register, words: readonly number[]): number[] {
  const masks = register.kind === "write-only" ? undefined : register.masks;
  return words.map((word, index) => word & (masks?.[index] ?? ALL_BITS));
}

/** What a setting holds. */
export async function readSetting(registers: Registers, setting: Setting, count: number): Promise<number[]> {
  return ownBits(setting, await registers.read(setting.address, count));
}

/** One word that some firmware lacks. Undefined if it is refused. */
export async function readIfThere(registers: Registers, address: number, kind?: "input"): Promise<number | undefined> {
  try {
    const [word] = await registers.read(address, 1, kind);
    return word;
  } catch (error) {
    if (error instanceof Refusal && !(error instanceof Busy)) return undefined;
    throw error;
  }
}

/** Writes a register, and throws unless the inverter is known to have taken it. */
export async function writeRegister(registers: Registers, register: Register, words: readonly number[]): Promise<void> {
  if (register.kind === "write-only") return await writeTrigger(registers, register, words);
  const whole = await withOtherBits(registers, register, words);
  const failure = await failureOf(registers.write(register.address, whole));
  if (failure instanceof Refusal) throw failure;
  if (register.kind === "drifting") return failure && await registers.write(register.address, whole);
  const found = await readSetting(registers, register, words.length);
  if (isDeepStrictEqual(found, words)) return;
  throw new StandBack(
    `it did not keep ${words.join(" ")} in ${register.name} (register ${register.address}), which reads ` +
      `${found.join(" ")}. Check that it allows control by Modbus.`,
  );
}

/** The other bits are read at the last moment, since the owner may change them at any time. */
async function withOtherBits(registers: Registers, setting: Setting, words: readonly number[]): Promise<number[]> {
  const { masks, address } = setting;
  if (!masks) return [...words];
  const found = await registers.read(address, words.length);
  return found.map((word, index) => word & ~(masks[index] ?? ALL_BITS) | (words[index] ?? 0));
}

async function writeTrigger(registers: Registers, trigger: Trigger, words: readonly number[]): Promise<void> {
  const failure = await failureOf(registers.write(trigger.address, words));
  if (!failure) return;
  if (failure instanceof Refusal) throw failure;
  const shown = trigger.shownAt === undefined ? undefined : await readIfThere(registers, trigger.shownAt, "input");
  // The first word cannot show whether the rest arrived, and a second write does no harm.
  const secondFailure = await failureOf(registers.write(trigger.address, words));
  if (secondFailure && shown !== words[0]) throw secondFailure;
}

/** The device's fault that some work ends in, if any. */
export async function failureOf(work: Promise<unknown>): Promise<DeviceError | undefined> {
  try {
    await work;
    return undefined;
  } catch (error) {
    if (error instanceof DeviceError) return error;
    throw error;
  }
}
