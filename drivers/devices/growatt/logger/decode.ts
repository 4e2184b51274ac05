import { screen } from "../../../../energy/fields.ts";
import { type Decoded, DeviceError } from "../../../driver.ts";
import { parseHex } from "../../../wire/hex.ts";
import { readInverter } from "../fields.ts";
import { identify } from "../identity.ts";
import { Framer } from "./framer.ts";
import { ENCRYPTED, type Frame, isEncrypted, isTls, stickSerial } from "./frames.ts";
import { chooseFamily, type Known, readRecord, unknownBlocks } from "./records.ts";

/** Decodes a hex dump of either direction, or of both. */
export function decodeDump(text: string): Decoded[] {
  const bytes = parseHex(text);
  const frames = new Framer().push(bytes);
  if (isTls(bytes) || (frames.length > 0 && frames.every(isEncrypted))) throw new DeviceError(`the stick ${ENCRYPTED}`);
  if (frames.length === 0) throw new DeviceError("it holds no whole Growatt datalogger frame with a good CRC");
  const known = new Map<string, Known>();
  return frames.map((frame) => {
    const { body, ...header } = frame;
    const { fields, details } = decodeFrame(frame, known);
    return { fields, details: { ...header, stick: stickSerial(body), ...details } };
  });
}

function decodeFrame(frame: Frame, known: Map<string, Known>): Decoded {
  if (isEncrypted(frame)) return { fields: {}, details: { encrypted: true } };
  const record = frame.body.length > 1 ? readRecord(frame) : undefined;
  if (!record || "nonsense" in record) return { fields: {}, details: { ...record, body: frame.body.toString("hex") } };
  const details = {
    ...record,
    reading: undefined,
    registers: record.registers && Object.fromEntries(record.registers),
  };
  const learn = (more: Known): void => void known.set(record.source, { ...known.get(record.source), ...more });
  if (record.kind === "announce") {
    const identity = identify(record.registers);
    learn({ typeCode: identity.typeCode });
    return { fields: {}, details: { identity, ...details } };
  }

  const family = record.kind === "meter" ? undefined : chooseFamily(record, known.get(record.source));
  const reading = record.kind === "meter"
    ? record.reading
    : family
    ? readInverter(family, record.registers)
    : unknownBlocks(record);
  if (!reading || "nonsense" in reading) return { fields: {}, details: { family, ...reading, ...details } };
  if (family) learn({ family });
  return { fields: screen(reading.values).fields, details: { family, ...details } };
}
