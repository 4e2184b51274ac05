import { DeviceError } from "../../../driver.ts";
import type { Client } from "../../../wire/modbus/client.ts";
import { Refusal } from "../../../wire/modbus/faults.ts";
import { FUNCTION } from "../../../wire/modbus/messages.ts";
import { block, type Registers } from "../../../wire/registers.ts";
import { type Block, FAMILIES, familiesOfType, type Family, FAMILY_NAMES, looksLikeSpf } from "../families.ts";
import { type InverterReading, type Nonsense, readInverter } from "../fields.ts";
import { identify, type Identity, IDENTITY_BLOCKS } from "../identity.ts";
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

/** Reads the inverter by the first map that gives sense. `chosen` is the owner's choice of map. */
export async function readSample(client: Client, model: Model, blockSize: number, chosen?: Family): Promise<Sample> {
  const key = `devices.${client.host.name}.family`;
  let fault = new DeviceError(`its type code ${model.typeCode} is unknown. Set ${key} to ${FAMILY_NAMES.join(", ")}.`);
  for (const family of chosen ? [chosen] : model.families) {
    try {
      const sample = await readFamily(client, family, STRING_ONLY_TYPES.includes(model.typeCode!), blockSize);
      if (!("nonsense" in sample)) return sample;
      client.host.count("bad_values");
      fault = new DeviceError(`read as ${family}, it sent nonsense: ${sample.nonsense}. If this lasts, check ${key}.`);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      fault = new DeviceError(`${error.message} If this lasts, check ${key} and block_size.`);
    }
  }
  throw fault;
}

async function readFamily(
  client: Client,
  family: Family,
  stringOnly: boolean,
  most: number,
): Promise<Sample | Nonsense> {
  const { blocks, inputs: map } = FAMILIES[family];
  const inputs: [number, number][] = [];
  let missing: string | undefined;
  for (const whole of blocks) {
    try {
      const absent = stringOnly && whole[0] === BATTERY_BLOCK;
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
