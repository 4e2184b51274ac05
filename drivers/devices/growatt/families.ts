// Which map an inverter speaks. The wrong one gives no error, only wrong numbers.
import type { RegisterReader, Registers } from "../../wire/registers.ts";
import * as maps from "./maps.ts";

/** The register maps, by the names that the config uses. */
export const FAMILY_NAMES = ["legacy", "protocol2", "range3000", "sph", "spa", "spf"] as const;

export type Family = typeof FAMILY_NAMES[number];

/** A run of registers that can be read with one request. */
export type Block = readonly [first: number, count: number];

/** What is known of a family before any of it has been read. */
export interface FamilyFacts {
  inputs: Readonly<Record<string, RegisterReader>>;
  /** The input registers that a poller reads. No request may be longer, or span two of them. */
  blocks: readonly Block[];
  /** Whether it may go dark at night. One with a battery does not: see `InverterReading.sleeps`. */
  sleeps: boolean;
}

export const FAMILIES: Readonly<Record<Family, FamilyFacts>> = {
  legacy: { inputs: maps.legacy, blocks: [[0, 45]], sleeps: true },
  protocol2: { inputs: maps.protocol2, blocks: [[0, 125]], sleeps: true },
  range3000: { inputs: maps.range3000, blocks: [[3000, 125], [3125, 125]], sleeps: true },
  sph: { inputs: maps.sph, blocks: [[0, 125], [1000, 125]], sleeps: false },
  spa: { inputs: maps.spa, blocks: [[1000, 125], [2000, 125]], sleeps: false },
  spf: { inputs: maps.spf, blocks: [[0, 45], [45, 45]], sleeps: false },
};

/** The meter's registers, as Growatt's own stick asks for them with function 0x20. */
export const METER_BLOCK: Block = [0, 100];

const TYPE_CODES: readonly [least: number, most: number, ...Family[]][] = [
  [100, 1099, "legacy"],
  [2049, 2049, "legacy"],
  [3400, 3403, "spf"],
  [3501, 3504, "sph"],
  [3601, 3601, "sph"],
  [3701, 3735, "spa"],
  [5000, 5003, "protocol2"],
  [5100, 5100, "range3000"],
  [5200, 5201, "range3000", "protocol2"],
  [5400, 5401, "range3000"],
  [5500, 5502, "protocol2"],
  [20000, 20999, "spf"], // 20005 and 20105 have been seen, in input 44.
];

/** The families that a type code (holding 43) can mean, the likeliest first. None if the code is unknown. */
export function familiesOfType(typeCode: number | undefined = 0): Family[] {
  const [, , ...families] = TYPE_CODES.find(([least, most]) => typeCode >= least && typeCode <= most) ?? [0, 0];
  return families;
}

/** Hybrids that answer as a Protocol II string inverter does, and keep their battery and grid in registers of their own. */
const UNSUPPORTED_TYPES: Readonly<Record<number, string>> = { 5601: "WIT", 5603: "WIT", 5800: "WIS" };
const WIT_BATTERY_BLOCK = 8000;

/** Why a model cannot be read with any map, if its type code or its blocks say so. It finishes the sentence "it …". */
export function unsupported(typeCode: number | undefined = 0, blocks: readonly Block[] = []): string | undefined {
  const hasWitBlock = blocks.some(([first]) => first === WIT_BATTERY_BLOCK);
  const model = UNSUPPORTED_TYPES[typeCode] ?? (hasWitBlock ? "WIT" : undefined);
  if (!model) return undefined;
  return `is a Growatt ${model} hybrid, which is not supported: every map here would take its battery's power for ` +
    "solar. The modbus driver can read it from a table of its registers.";
}

/** Whether input registers 0-44 are an SPF's. It has its type code in 44, where a legacy inverter has 0. */
export function looksLikeSpf(inputs: Registers): boolean {
  return familiesOfType(inputs.get(44)).includes("spf");
}

/** The families that a datalogger sends these blocks of input registers for. Only legacy and SPF share a shape. */
export function familiesOfBlocks(blocks: readonly Block[]): Family[] {
  const countAt = (address: number): number => blocks.find(([first]) => first === address)?.[1] ?? 0;
  if (countAt(3000)) return ["range3000"];
  if (countAt(0) === 45) return ["legacy", "spf"];
  if (countAt(1000) && countAt(2000)) return ["spa"];
  if (countAt(0) === 125) return [countAt(1000) ? "sph" : "protocol2"];
  return [];
}
