// The dongle's framing. Every number is little-endian.
import { Buffer } from "node:buffer";
import { crc16 } from "../../wire/crc16.ts";

export const HEARTBEAT = 193;
export const INVERTER_DATA = 194;
const LAST_FUNCTION = 196;

export const READ_HOLDING = 3;
export const READ_INPUT = 4;
export const WRITE_ONE = 6;
export const WRITE_SEVERAL = 16;
const REFUSED = 0x80;

/** Older firmware fails a read of more than 40 registers, or one across a multiple of 40. */
export const BLOCK = 40;

/** What a data frame says. The address byte cannot tell a request from a reply, so the shape does. */
export type Message =
  | { kind: "values"; values: number[] }
  | { kind: "read"; count: number }
  | { kind: "write"; values: number[] }
  | { kind: "written"; count: number }
  | { kind: "refusal"; code: number }
  | { kind: "unknown" };

/** The body of a frame to or from the inverter. `function` is without the refusal bit. */
export type Data = Message & { function: number; inverterSerial: string; register: number };

export interface Frame {
  protocol: number;
  tcpFunction: number;
  dongleSerial: string;
  /** The body of a data frame, or the plain bytes of any other. */
  data?: Data;
  body?: number[];
}

const HEADER_BYTES = 18;
const HEARTBEAT_BYTES = 19;
const SHORTEST_DATA_BYTES = 37;
// The longest frame seen is 291 bytes, and the one-byte value length allows no more than 294.
const LONGEST_BYTES = 300;

/** Finds the frames in a stream, however it is split or joined. After noise it searches on, a byte at a time. */
export class Framer {
  #pending: Buffer = Buffer.alloc(0);
  #inNoise = false;

  /** `onNoise` is called once for each run of bytes that is no frame. */
  constructor(readonly onNoise: () => void = () => {}) {}

  /** Takes the next bytes and returns the frames that they complete. */
  push(chunk: Uint8Array): Frame[] {
    const bytes = Buffer.concat([this.#pending, chunk]);
    const frames: Frame[] = [];
    let at = 0;
    while (at < bytes.length) {
      const length = bytes[at] === 0xa1 ? frameLength(bytes.subarray(at)) : "noise";
      if (length === "incomplete") break;
      if (length !== "noise") frames.push(parse(bytes.subarray(at, at + length)));
      else if (!this.#inNoise) this.onNoise();
      this.#inNoise = length === "noise";
      at += length === "noise" ? 1 : length;
    }
    this.#pending = bytes.subarray(at);
    return frames;
  }
}

function frameLength(bytes: Buffer): number | "incomplete" | "noise" {
  if (bytes.length < HEARTBEAT_BYTES) return "incomplete";
  const length = bytes.readUInt16LE(4) + 6;
  const tcpFunction = bytes[7]!;
  if (bytes[1] !== 0x1a || tcpFunction < HEARTBEAT || tcpFunction > LAST_FUNCTION) return "noise";
  if (length < HEARTBEAT_BYTES || length > LONGEST_BYTES) return "noise";
  // Only data frames have a CRC. A cut frame of another kind shows itself by the start of the next one inside it.
  if (bytes.subarray(8, HEADER_BYTES).some((byte) => byte > 0x7e)) return "noise";
  if (tcpFunction === HEARTBEAT) return length === HEARTBEAT_BYTES && bytes[18] !== 0xa1 ? length : "noise";
  if (tcpFunction !== INVERTER_DATA) {
    if (bytes.subarray(2, length).includes("a11a", 0, "hex")) return "noise";
    if (bytes.length < length) return "incomplete";
    return bytes[length - 1] === 0xa1 ? "noise" : length;
  }
  if (length < SHORTEST_DATA_BYTES || bytes[18] !== (length - 20) % 256) return "noise";
  if (bytes.length < length) return "incomplete";
  const intact = bytes.readUInt16LE(18) === length - 20 &&
    bytes.readUInt16LE(length - 2) === crc16(bytes.subarray(20, length - 2));
  return intact ? length : "noise";
}

function parse(bytes: Buffer): Frame {
  const frame = {
    protocol: bytes.readUInt16LE(2),
    tcpFunction: bytes[7]!,
    dongleSerial: bytes.toString("latin1", 8, 18),
  };
  if (frame.tcpFunction !== INVERTER_DATA) return { ...frame, body: [...bytes.subarray(HEADER_BYTES)] };
  const header = {
    function: bytes[21]! & ~REFUSED,
    inverterSerial: bytes.toString("latin1", 22, 32),
    register: bytes.readUInt16LE(32),
  };
  return { ...frame, data: { ...header, ...message(bytes[21]!, bytes.subarray(34, -2)) } };
}

function message(code: number, rest: Buffer): Message {
  const valuesFrom = (start: number): number[] =>
    Array.from({ length: Math.floor((rest.length - start) / 2) }, (_, i) => rest.readUInt16LE(start + 2 * i));
  const hasValuesAt = (start: number): boolean => rest[start - 1] === rest.length - start && rest.length % 2 === 1;
  if (code & REFUSED) return { kind: "refusal", code: rest[0]! };
  if (code === READ_HOLDING || code === READ_INPUT) {
    if (rest.length === 2) return { kind: "read", count: rest.readUInt16LE() };
    if (hasValuesAt(1)) return { kind: "values", values: valuesFrom(1) };
  }
  // A write of one register and its echo are the same bytes.
  if (code === WRITE_ONE && rest.length === 2) return { kind: "write", values: valuesFrom(0) };
  if (code === WRITE_SEVERAL && rest.length === 2) return { kind: "written", count: rest.readUInt16LE() };
  if (code === WRITE_SEVERAL && hasValuesAt(3)) return { kind: "write", values: valuesFrom(3) };
  return { kind: "unknown" };
}

/** Words as they go on the wire. */
export function wordBytes(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [value & 0xff, value >> 8]));
}

function serialBytes(serial: string): Buffer {
  return Buffer.from(serial.padEnd(10, "\0"), "latin1");
}

/** Puts the header on a body. */
export function encodeFrame(protocol: number, tcpFunction: number, dongleSerial: string, body: Uint8Array): Buffer {
  const header = [
    wordBytes(0x1aa1, protocol, body.length + 12),
    Uint8Array.of(1, tcpFunction),
    serialBytes(dongleSerial),
  ];
  return Buffer.concat([...header, body]);
}

/** The body of a data frame, with its length and CRC. `rest` is what follows the register. */
export function encodeData(
  address: number,
  code: number,
  inverterSerial: string,
  register: number,
  rest: Uint8Array,
): Buffer {
  const covered = Buffer.concat([Uint8Array.of(address, code), serialBytes(inverterSerial), wordBytes(register), rest]);
  return Buffer.concat([wordBytes(covered.length + 2), covered, wordBytes(crc16(covered))]);
}

/** The serials that address a request. An empty one is sent as zeros. */
export interface Serials {
  dongle: string;
  inverter: string;
}

/** A request for registers. `code` is `READ_INPUT` or `READ_HOLDING`. */
export function encodeRead({ dongle, inverter }: Serials, code: number, register: number, count: number): Buffer {
  return encodeFrame(1, INVERTER_DATA, dongle, encodeData(0, code, inverter, register, wordBytes(count)));
}

/** A request to write one holding register, or several at once. */
export function encodeWrite({ dongle, inverter }: Serials, register: number, values: readonly number[]): Buffer {
  const words = wordBytes(...values);
  if (values.length === 1) {
    return encodeFrame(1, INVERTER_DATA, dongle, encodeData(0, WRITE_ONE, inverter, register, words));
  }
  const rest = Buffer.concat([wordBytes(values.length), Uint8Array.of(words.length), words]);
  return encodeFrame(2, INVERTER_DATA, dongle, encodeData(0, WRITE_SEVERAL, inverter, register, rest));
}

/** A heartbeat, and equally the answer to one. */
export function encodeHeartbeat(dongleSerial: string): Buffer {
  return encodeFrame(2, HEARTBEAT, dongleSerial, Uint8Array.of(0));
}
