import { screen } from "../../../../energy/fields.ts";
import { type Decoded, DeviceError } from "../../../driver.ts";
import { readCapture } from "../../../wire/modbus/capture.ts";
import { FUNCTION } from "../../../wire/modbus/messages.ts";
import { block } from "../../../wire/registers.ts";
import { type Block, familiesOfBlocks, familiesOfType, type Family, looksLikeSpf } from "../families.ts";
import { type InverterReading, type Nonsense, readInverter, readMeter } from "../fields.ts";
import { identify } from "../identity.ts";
import { METER_REMAP } from "./guard.ts";

/** The reads of one poll, of an inverter or of its meter. */
interface Poll {
  unit: number;
  isMeter: boolean;
  blocks: Block[];
  registers: Map<number, number>;
}

/** Decodes a capture of requests and replies. The blocks of one poll make one reading. */
export function decodeCapture(text: string): Decoded[] {
  const entries: (Poll | Decoded)[] = [];
  const polls = new Map<string, Poll>();
  const types = new Map<number, Family[]>();
  for (const { unit, request, reply } of readCapture(text)) {
    if ("exception" in reply || request.values) {
      entries.push({ fields: {}, details: { unit, ...request, ..."exception" in reply && reply } });
      continue;
    }
    const remapped = request.address >= METER_REMAP;
    const first = request.address - (remapped ? METER_REMAP : 0);
    const registers = block(first, reply.values);
    if (request.function === FUNCTION.holding && !remapped) {
      const identity = identify(registers);
      if (identity.typeCode !== undefined) types.set(unit, familiesOfType(identity.typeCode));
      entries.push({ fields: {}, details: { unit, ...request, identity, values: reply.values } });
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
  return entries.map((it) => "fields" in it ? it : decodePoll(it, types.get(it.unit) ?? []));
}

function decodePoll({ unit, isMeter, blocks, registers }: Poll, typed: Family[]): Decoded {
  const details = { unit, blocks, registers: Object.fromEntries(registers) };
  if (isMeter) return decoded(readMeter(registers) ?? { nonsense: "no meter is fitted" }, { meter: true, ...details });
  const shaped = familiesOfBlocks(blocks);
  const likeliest = typed.find((it) => shaped.includes(it)) ?? typed[0] ?? shaped[0];
  const family = (likeliest ?? "legacy") === "legacy" && looksLikeSpf(registers) ? "spf" : likeliest;
  if (!family) throw new DeviceError("it does not show the inverter's family. Include a read of holding register 43");
  return decoded(readInverter(family, registers), { family, ...details });
}

function decoded(reading: Pick<InverterReading, "values"> | Nonsense, details: Record<string, unknown>): Decoded {
  if ("nonsense" in reading) return { fields: {}, details: { ...reading, ...details } };
  return { fields: screen(reading.values).fields, details };
}
