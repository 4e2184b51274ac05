import { z } from "zod";
import { DeviceError } from "../../driver.ts";
import { readJson } from "../../loose_json.ts";
import type { Registers } from "../registers.ts";

const space = z.record(z.string().regex(/^\d{1,5}$/), z.int().min(0).max(0xffff)).default({})
  .transform((words): Registers => new Map(Object.entries(words).map(([address, word]) => [Number(address), word])));

const registerFile = z.object({ holding: space, input: space });

/** Reads a scan of a device's registers, saved as JSON. Gives undefined for text of another kind, such as a hex dump. */
export function readRegisterFile(text: string): z.output<typeof registerFile> | undefined {
  if (!text.trimStart().startsWith("{")) return undefined;
  const file = readJson(registerFile, text);
  if (file && file.holding.size + file.input.size > 0) return file;
  throw new DeviceError('it is not a file of registers, such as {"holding": {"43": 5100}, "input": {"3000": 1}}');
}
