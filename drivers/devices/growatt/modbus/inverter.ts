import { DeviceError } from "../../../driver.ts";
import type { Client } from "../../../wire/modbus/client.ts";
import { Busy, Refusal } from "../../../wire/modbus/faults.ts";
import { FUNCTION } from "../../../wire/modbus/messages.ts";
import { block, type Registers } from "../../../wire/registers.ts";
import {
  type Block,
  FAMILIES,
  familiesOfType,
  type Family,
  FAMILY_NAMES,
  looksLikeSpf,
  unsupported,
} from "../families.ts";
import { type InverterReading, needsOwnMap, readInverter } from "../fields.ts";
import { identify, type Identity, IDENTITY_BLOCKS } from "../identity.ts";
import type { Nonsense } from "../junk.ts";
import { aligned, readsOf } from "./blocks.ts";

/** What an inverter is. `families` are the maps that it may speak, the likeliest first. */
export interface Model extends Identity {
  families: Family[];
}

/** A reading, and the map that gave it. `missing` is why some of its registers could not be read. */
export type Sample = InverterReading & { family: Family; missing: string | undefined };

/** The MIC and MIN TL-X, which take no battery. */
const STRING_ONLY_TYPES = [5200, 5201];
const BATTERY_BLOCK = 3125;

/** Reads several runs of one kind of register. */
export async function readBlocks(client: Client, code: number, blocks: readonly Block[]): Promise<Registers> {
  const registers: [number, number][] = [];
  for (const [first, count] of blocks) registers.push(...block(first, await client.read(code, first, count)));
  return new Map(registers);
}

/** Finds out what an inverter is, from registers 0-44 alone. Probing higher ones can cut an SPF's output. */
export async function readModel(client: Client, blockSize: number): Promise<Model> {
  const blocks = aligned(IDENTITY_BLOCKS[0]!, 45, blockSize);
  const identity = identify(await readBlocks(client, FUNCTION.holding, blocks));
  const families = familiesOfType(identity.typeCode);
  if (families.length > 0 && !families.includes("legacy")) return { ...identity, families };
  // An SPF has its type code among the input registers, and may have anything in holding 43.
  const inputs = await readBlocks(client, FUNCTION.input, blocks).catch((error) => {
    if (error instanceof Refusal && families.length === 0) return new Map();
    throw error;
  });
  return { ...identity, families: looksLikeSpf(inputs) ? ["spf"] : families };
}

/** Refuses a model that has no map, and an owner's choice of map that would hide what the inverter shows itself to be. */
export async function vetModel(client: Client, model: Model, blockSize: number, chosen?: Family): Promise<void> {
  const [own] = model.families;
  if (!own) {
    const reason = unsupported(model.typeCode);
    if (reason) throw new DeviceError(`it ${reason}`);
    return;
  }
  // An SPF may have anything in holding 43, and must not be probed on the strength of it.
  if (!chosen || chosen === "spf" || model.families.includes(chosen)) return;
  const sample = await readFamily(client, own, model, blockSize).catch((error) => {
    if (error instanceof Refusal && !(error instanceof Busy)) return { nonsense: error.message };
    throw error;
  });
  if (!needsOwnMap(own, sample)) return;
  const key = `devices.${client.host.name}.family`;
  throw new DeviceError(`it is of the ${own} family, and ${chosen} would misread it. Remove ${key}.`);
}

/** Reads the inverter by the first map that gives sense. `chosen` is the owner's choice of map. */
export async function readSample(client: Client, model: Model, blockSize: number, chosen?: Family): Promise<Sample> {
  const key = `devices.${client.host.name}`;
  const mayBeWrongChoice = chosen !== undefined && model.families.join() !== chosen;
  const advice = (otherwise: string): string =>
    `If this lasts, ${mayBeWrongChoice ? `check ${key}.family, then ` : ""}${otherwise}.`;
  let fault = new DeviceError(unknownType(model.typeCode, `${key}.family`));
  for (const family of chosen ? [chosen] : model.families) {
    try {
      const sample = await readFamily(client, family, model, blockSize);
      if (!("nonsense" in sample)) return sample;
      client.host.count("bad_values");
      const cure = advice("look for a second master on the bus, or report its model");
      fault = new DeviceError(`read as ${family}, it sent nonsense: ${sample.nonsense}. ${cure}`);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const cure = advice(`lower ${key}.block_size`);
      fault = error instanceof Busy ? error : new DeviceError(`${error.message} ${cure}`);
    }
  }
  throw fault;
}

function unknownType(typeCode: number | undefined, key: string): string {
  return `its type code ${typeCode} is unknown. Set ${key} to ${
    FAMILY_NAMES.join(", ")
  }, and compare with its display.`;
}

async function readFamily(
  client: Client,
  family: Family,
  { typeCode = 0 }: Model,
  most: number,
): Promise<Sample | Nonsense> {
  const { blocks, inputs: map } = FAMILIES[family];
  const inputs: [number, number][] = [];
  let missing: string | undefined;
  for (const whole of blocks) {
    try {
      const absent = STRING_ONLY_TYPES.includes(typeCode) && whole[0] === BATTERY_BLOCK;
      const zeros = block(whole[0], Array(whole[1]).fill(0));
      inputs.push(...absent ? zeros : await readBlocks(client, FUNCTION.input, readsOf(whole, map, most)));
    } catch (error) {
      if (!(error instanceof Refusal) || whole === blocks[0]) throw error;
      missing = error.message;
    }
  }
  const reading = readInverter(family, new Map(inputs));
  return "nonsense" in reading ? reading : { ...reading, family, missing };
}
