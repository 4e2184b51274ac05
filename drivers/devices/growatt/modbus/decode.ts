import { type Decoded, DeviceError } from "../../../driver.ts";
import { readCapture } from "../../../wire/modbus/capture.ts";
import { FUNCTION } from "../../../wire/modbus/messages.ts";
import { readRegisterFile } from "../../../wire/modbus/register_file.ts";
import { block, type Registers } from "../../../wire/registers.ts";
import { toDecoded } from "../decoded.ts";
import {
  type Block,
  FAMILIES,
  familiesOfBlocks,
  familiesOfType,
  type Family,
  looksLikeSpf,
  unsupported,
} from "../families.ts";
import { readInverter, readMeter } from "../fields.ts";
import { identify } from "../identity.ts";
import { METER_REMAP } from "./guard.ts";

/** The reads of one poll, of an inverter or of its meter. */
interface Poll {
  unit: number;
  isMeter: boolean;
  blocks: Block[];
  registers: Map<number, number>;
}

/** Decodes a file of registers, or a capture. */
export function decodeSaved(text: string): Decoded[] {
  const file = readRegisterFile(text, '{"holding": {"43": 5100}, "input": {"3000": 1}}');
  return file ? [decodeRegisters(file.holding, file.input)] : decodeCapture(text);
}

/** A register that the file leaves out is zero. */
function decodeRegisters(holdings: Registers, inputs: Registers): Decoded {
  const identity = identify(holdings);
  const addressesOf = (family: Family): number[] =>
    FAMILIES[family].blocks.flatMap(([first, count]) => Array.from({ length: count }, (_, i) => first + i));
  const typed = familiesOfType(identity.typeCode).filter((family) => addressesOf(family).some((it) => inputs.has(it)));
  if (inputs.size === 0) return { fields: {}, details: { holds: "holding registers", identity } };
  const family = familyOf(typed[0], identity.typeCode, inputs);
  const registers = new Map(addressesOf(family).map((address) => [address, inputs.get(address) ?? 0]));
  return toDecoded(readInverter(family, registers), { family, identity });
}

/** Decodes a capture of requests and replies. The blocks of one poll make one reading. */
function decodeCapture(text: string): Decoded[] {
  const entries: (Poll | Decoded)[] = [];
  const polls = new Map<string, Poll>();
  const typeCodes = new Map<number, number>();
  for (const { unit, request, reply } of readCapture(text)) {
    if ("exception" in reply || request.values) {
      const outcome = "exception" in reply ? reply : { holds: "a write" };
      entries.push({ fields: {}, details: { unit, ...request, ...outcome } });
      continue;
    }
    const remapped = request.address >= METER_REMAP;
    const first = request.address - (remapped ? METER_REMAP : 0);
    const registers = block(first, reply.values);
    if (request.function === FUNCTION.holding && !remapped) {
      const identity = identify(registers);
      if (identity.typeCode !== undefined) typeCodes.set(unit, identity.typeCode);
      entries.push({
        fields: {},
        details: { holds: "holding registers", unit, ...request, identity, values: reply.values },
      });
      continue;
    }
    const isMeter = remapped || request.function === FUNCTION.meter;
    const key = `${unit} ${isMeter}`;
    let poll = polls.get(key);
    if (!poll || poll.registers.has(first)) {
      polls.set(key, poll = { unit, isMeter, blocks: [], registers: new Map() });
      entries.push(poll);
    }
    poll.blocks.push([first, request.count]);
    for (const [address, value] of registers) poll.registers.set(address, value);
  }
  return entries.map((it) => "fields" in it ? it : decodePoll(it, typeCodes.get(it.unit)));
}

function decodePoll({ unit, isMeter, blocks, registers }: Poll, typeCode: number | undefined): Decoded {
  const details = { unit, blocks, registers: Object.fromEntries(registers) };
  if (isMeter) {
    const reading = readMeter(registers);
    if (reading) return toDecoded(reading, { meter: true, ...details });
    return { fields: {}, details: { holds: "a reply that no meter is fitted", meter: true, ...details } };
  }
  const typed = familiesOfType(typeCode);
  const shaped = familiesOfBlocks(blocks);
  const likeliest = typed.find((it) => shaped.includes(it)) ?? typed[0] ?? shaped[0];
  const family = familyOf(likeliest, typeCode, registers, blocks);
  return toDecoded(readInverter(family, registers), { family, ...details });
}

function familyOf(
  likeliest: Family | undefined,
  typeCode: number | undefined,
  inputs: Registers,
  blocks?: Block[],
): Family {
  if ((likeliest ?? "legacy") === "legacy" && looksLikeSpf(inputs)) return "spf";
  const reason = unsupported(typeCode, blocks);
  if (reason) throw new DeviceError(`it ${reason}`);
  if (likeliest) return likeliest;
  if (typeCode !== undefined) throw new DeviceError(`no map is known for type code ${typeCode} with these registers`);
  throw new DeviceError("it does not show the inverter's family. Include a read of holding register 43");
}
