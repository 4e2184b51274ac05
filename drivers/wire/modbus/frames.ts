// The two frames of the specification: Modbus TCP's header, and RTU's CRC.
import { Buffer } from "node:buffer";
import { crc16 } from "../crc16.ts";
import { parseReply, REFUSED, type Reply, replyLength, type Request, toBytes } from "./messages.ts";

/** A request or a reply with its address. `id` is the transaction id, which RTU does not have. */
export interface Frame {
  id?: number;
  unit: number;
  body: Buffer;
}

const HEADER_BYTES = 6;
const LONGEST_BODY_BYTES = 253;

/** A frame's bytes: Modbus TCP if it has an id, else RTU. */
export function encodeFrame({ id, unit, body }: Frame): Buffer {
  const covered = Buffer.concat([Uint8Array.of(unit), body]);
  if (id !== undefined) return Buffer.concat([toBytes([id, 0, covered.length]), covered]);
  return Buffer.concat([covered, toBytes([crc16(covered)]).reverse()]);
}

/** The Modbus TCP frame that some bytes start with, and what follows it. */
export function takeTcpFrame(bytes: Buffer): { frame: Frame; rest: Buffer } | "incomplete" | "noise" {
  if (bytes.length < HEADER_BYTES) return "incomplete";
  const length = bytes.readUInt16BE(4);
  if (bytes.readUInt16BE(2) !== 0 || length < 2 || length > 1 + LONGEST_BODY_BYTES) return "noise";
  const end = HEADER_BYTES + length;
  if (bytes.length < end) return "incomplete";
  const frame = { id: bytes.readUInt16BE(0), unit: bytes[HEADER_BYTES]!, body: bytes.subarray(HEADER_BYTES + 1, end) };
  return { frame, rest: bytes.subarray(end) };
}

/** The RTU frame that some bytes start with, if it has a body of this length and a good CRC. */
export function takeRtuFrame(bytes: Buffer, bodyBytes: number): { frame: Frame; rest: Buffer } | undefined {
  const end = 1 + bodyBytes;
  if (bytes.length < end + 2 || bytes.readUInt16LE(end) !== crc16(bytes.subarray(0, end))) return undefined;
  return { frame: { unit: bytes[0]!, body: bytes.subarray(1, end) }, rest: bytes.subarray(end + 2) };
}

/** Finds the RTU reply to a request, and how many other bytes came before it. Silences do not survive USB or TCP. */
export function findRtuReply(bytes: Buffer, unit: number, request: Request): { reply: Reply; at: number } | undefined {
  for (let at = 0; at < bytes.length - 1; at++) {
    const code = bytes[at + 1]!;
    if (bytes[at] !== unit || (code & ~REFUSED) !== request.function) continue;
    const taken = takeRtuFrame(bytes.subarray(at), code & REFUSED ? 2 : replyLength(request));
    const reply = taken && parseReply(request, taken.frame.body);
    if (reply) return { reply, at };
  }
  return undefined;
}
