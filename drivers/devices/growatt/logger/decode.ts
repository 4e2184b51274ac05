import { type Decoded, DeviceError } from "../../../driver.ts";
import { parseHex } from "../../../wire/hex.ts";
import { toDecoded } from "../decoded.ts";
import { unsupported } from "../families.ts";
import { readInverter } from "../fields.ts";
import { identify } from "../identity.ts";
import { Framer, strangeProtocol } from "./framer.ts";
import { ENCRYPTED, type Frame, FUNCTION, isEncrypted, isTls, stickSerial, UNREAD_RECORDS } from "./frames.ts";
import { chooseFamily, type Known, readRecord, refusalOf, unknownBlocks } from "./records.ts";

/** What the frames are that hold no reading by nature. */
const OTHER_FRAMES: Readonly<Record<number, string>> = {
  [FUNCTION.ping]: "a ping",
  [FUNCTION.readRegisters]: "a read of holding registers",
  [FUNCTION.writeRegister]: "a write of a register",
  [FUNCTION.writeRegisters]: "a write of registers",
  [FUNCTION.readParameters]: "a read of the stick's parameters",
  [FUNCTION.writeParameter]: "a write of one of the stick's parameters",
  0x29: "the details of a ShineLink's radio stick",
};

/** Decodes a hex dump of either direction, or of both. */
export function decodeDump(text: string): Decoded[] {
  const bytes = parseHex(text);
  const frames = new Framer().push(bytes);
  if (isTls(bytes) || (frames.length > 0 && frames.every(isEncrypted))) throw new DeviceError(`the stick ${ENCRYPTED}`);
  const strange = frames.length === 0 && strangeProtocol(bytes);
  if (strange) throw new DeviceError(`the stick ${strange}`);
  if (frames.length === 0) throw new DeviceError("it holds no whole Growatt datalogger frame with a good CRC");
  const known = new Map<string, Known>();
  return frames.map((frame) => {
    const { body, ...header } = frame;
    const { fields, details } = decodeFrame(frame, known);
    return { fields, details: { ...header, stick: stickSerial(body), ...details } };
  });
}

function decodeFrame(frame: Frame, known: Map<string, Known>): Decoded {
  if (isEncrypted(frame)) return { fields: {}, details: { encrypted: true, problem: `the stick ${ENCRYPTED}` } };
  const record = frame.body.length > 1 ? readRecord(frame) : undefined;
  if (!record || "nonsense" in record) {
    return { fields: {}, details: { ...record ?? describeOther(frame), body: frame.body.toString("hex") } };
  }
  const details = {
    ...record,
    reading: undefined,
    registers: record.registers && Object.fromEntries(record.registers),
  };
  const learn = (more: Known): void => void known.set(record.source, { ...known.get(record.source), ...more });
  if (record.kind === "announce") {
    const identity = identify(record.registers);
    learn({ typeCode: identity.typeCode });
    const reason = unsupported(identity.typeCode);
    const problem = reason && `${record.source} ${reason}`;
    return { fields: {}, details: { holds: "an inverter's announce", problem, identity, ...details } };
  }
  if (record.kind === "meter") {
    if (record.reading) return toDecoded(record.reading, details);
    return { fields: {}, details: { holds: "a record that no meter is fitted", ...details } };
  }

  const refusal = refusalOf(record, known.get(record.source));
  if (refusal) return { fields: {}, details: { problem: `${record.source} ${refusal}`, ...details } };
  const family = chooseFamily(record, known.get(record.source));
  const reading = family ? readInverter(family, record.registers) : unknownBlocks(record);
  if ("values" in reading) learn({ family });
  return toDecoded(reading, { family, ...details });
}

function describeOther({ function: code, body }: Frame): { holds: string } | { problem: string } {
  const holds = body.length <= 1 ? "an ack" : OTHER_FRAMES[code];
  if (holds) return { holds };
  return { problem: `the hub does not read ${UNREAD_RECORDS[code] ?? `frames of kind 0x${code.toString(16)}`}` };
}
