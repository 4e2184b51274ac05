import { z } from "zod";
import { DeviceError } from "../../driver.ts";
import { readJson } from "../../loose_json.ts";
import type { Registers } from "../registers.ts";

const space = z.record(z.string().regex(/^\d{1,5}$/), z.int().min(0).max(0xffff)).default({})
  .transform((words): Registers => new Map(Object.entries(words).map(([address, word]) => [Number(address), word])));

const registerFile = z.object({ holding: space, input: space });

/** A scan of a device's registers. */
export type RegisterFile = z.output<typeof registerFile>;

/** Reads a scan that was saved as JSON. Gives undefined for text of another kind, such as a hex dump. */
export function readRegisterFile(text: string, example: string): RegisterFile | undefined {
  if (!text.trimStart().startsWith("{")) return undefined;
  const file = readJson(registerFile, text);
  if (file && file.holding.size + file.input.size > 0) return file;
  throw new DeviceError(`it is not a file of registers, such as ${example}`);
}
