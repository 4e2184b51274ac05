import { z } from "zod";
import { DeviceError } from "../../driver.ts";
import { readJson } from "../../loose_json.ts";
import { block, type Registers } from "../registers.ts";

const word = z.int().min(0).max(0xffff);

/** An address has one word, or a list of words that start there. */
const space = z.record(z.string().regex(/^\d{1,5}$/), z.union([word, z.array(word)])).default({})
  .transform((runs): Registers =>
    new Map(Object.entries(runs).flatMap(([address, words]) => [...block(Number(address), [words].flat())]))
  );

/** `added` holds further holding registers, which the scan left out and identification needs. */
const registerFile = z.object({ holding: space, input: space, added: space })
  .transform(({ holding, input, added }): { holding: Registers; input: Registers } => ({
    holding: new Map([...added, ...holding]),
    input,
  }));

/** A scan of a device's registers. */
export type RegisterFile = z.output<typeof registerFile>;

/** Reads a scan that was saved as JSON. Gives undefined for text of another kind, such as a hex dump. */
export function readRegisterFile(text: string, example: string): RegisterFile | undefined {
  if (!text.trimStart().startsWith("{")) return undefined;
  const file = readJson(registerFile, text);
  if (file && file.holding.size + file.input.size > 0) return file;
  throw new DeviceError(`it is not a file of registers, such as ${example}`);
}
