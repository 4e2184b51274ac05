// The framing of Growatt's datalogger protocol: an 8-byte header, a body, and from protocol 05 on a mask and a CRC.
import { Buffer } from "node:buffer";
import { crc16 } from "../../../wire/crc16.ts";

/** What a frame is for. A record's ack and a command's answer carry the same code as the record or the command. */
export const FUNCTION = {
  announce: 0x03,
  live: 0x04,
  readRegisters: 0x05,
  writeRegister: 0x06,
  writeRegisters: 0x10,
  ping: 0x16,
  writeParameter: 0x18,
  readParameters: 0x19,
  meterText: 0x1b,
  meterRegisters: 0x20,
  keyExchange: 0x41,
  buffered: 0x50,
} as const;

/** One frame, with its body unmasked. */
export interface Frame {
  sequence: number;
  protocol: number;
  /** 1 on a plain stick, 0x50 and up behind a ShineLink. */
  device: number;
  function: number;
  body: Buffer;
}

const ACKED: readonly number[] = [
  FUNCTION.announce,
  FUNCTION.live,
  FUNCTION.buffered,
  FUNCTION.meterText,
  FUNCTION.meterRegisters,
];

/** Records with values in them that the hub does not read. */
export const UNREAD_RECORDS: Readonly<Record<number, string>> = {
  0x1e: "a meter's record of kind 0x1e",
  0x36: "a record of kind 0x36",
  0x38: "a record of battery modules",
};

const MASK = Buffer.from("Growatt");

/** Masks a body, or unmasks it. */
export function mask(protocol: number, body: Uint8Array): Buffer {
  return Buffer.from(protocol === 2 ? body : body.map((byte, i) => byte ^ MASK[i % MASK.length]!));
}

/** Big-endian 16-bit numbers as bytes. */
export function toBytes(...words: number[]): Buffer {
  return Buffer.from(words.flatMap((word) => [word >> 8, word]));
}

/** The reverse. An odd last byte is left out. */
export function toWords(bytes: Buffer): number[] {
  return Array.from({ length: bytes.length >> 1 }, (_, i) => bytes.readUInt16BE(2 * i));
}

/** A frame as it goes on the wire. Unlike in Modbus, the CRC's high byte comes first. */
export function encodeFrame({ sequence, protocol, device, function: code, body }: Frame): Buffer {
  const bytes = Buffer.concat([toBytes(sequence, protocol, body.length + 2, device << 8 | code), mask(protocol, body)]);
  return protocol === 2 ? bytes : Buffer.concat([bytes, toBytes(crc16(bytes))]);
}

/** The bytes that a serial takes up in a body. */
export function serialWidth(protocol: number): number {
  return protocol >= 6 ? 30 : 10;
}

/** A serial as it is put in a body. */
export function serialBytes(protocol: number, serial: string): Buffer {
  return Buffer.from(serial.padEnd(serialWidth(protocol), "\0"), "latin1");
}

/** The stick's serial, with which every body but an ack's begins. Undefined if something else is there. */
export function stickSerial(body: Buffer): string | undefined {
  return /^[\w-]{10}/.exec(body.toString("latin1", 0, 10))?.[0];
}

/** Whether the server must answer this function: a ping with its echo, a record with an ack. */
export function isAnswered(code: number): boolean {
  return code === FUNCTION.ping || ACKED.includes(code);
}

/** The server's answer to a frame from a stick, if it has one. */
export function answerTo(frame: Frame): Frame | undefined {
  if (frame.function === FUNCTION.ping) return frame;
  return ACKED.includes(frame.function) ? { ...frame, body: Buffer.of(0) } : undefined;
}

/** Whether a frame is from encrypted firmware, which keeps the header clear and fills the body with AES blocks. */
export function isEncrypted({ function: code, body }: Frame): boolean {
  const isBlocks = body.length > 0 && body.length % 16 === 0 && !stickSerial(body);
  return code === FUNCTION.keyExchange || (isAnswered(code) && isBlocks);
}

/** Whether a connection's first bytes are a TLS hello. A frame has a zero in the third byte. */
export function isTls([type, major, minor = 0]: Uint8Array): boolean {
  return type === 0x16 && major === 3 && minor >= 1 && minor <= 4;
}

/** What to tell the owner of such a stick, after naming it. */
export const ENCRYPTED =
  "has firmware that encrypts its records, which only Growatt can read. Use the growatt-modbus driver for its inverter.";
