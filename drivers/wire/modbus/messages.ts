// Modbus requests and replies, without their framing. Every number is big-endian.
import { Buffer } from "node:buffer";

/** Function codes. `meter` is Growatt's own, and is shaped like `input`. */
export const FUNCTION = { holding: 3, input: 4, writeOne: 6, writeSeveral: 16, meter: 0x20 } as const;

/** Exception codes. */
export const EXCEPTION = { function: 1, address: 2, value: 3, failure: 4, busy: 6, noPath: 10, noAnswer: 11 } as const;

/** Set in a reply's function code when it is an exception. */
export const REFUSED = 0x80;

/** The most registers in one read. */
export const LONGEST_READ = 125;
const LONGEST_WRITE = 123;

/** A read of `count` registers or, with `values`, a write. */
export interface Request {
  function: number;
  address: number;
  count: number;
  values?: readonly number[];
}

/** The registers that were read, which is none after a write, or an exception code. */
export type Reply = { values: number[] } | { exception: number };

const READS: readonly number[] = [FUNCTION.holding, FUNCTION.input, FUNCTION.meter];

/** Words as they go on the wire. */
export function toBytes(words: readonly number[]): Buffer {
  return Buffer.from(words.flatMap((word) => [word >> 8, word & 0xff]));
}

/** The whole words in some bytes. */
export function toWords(bytes: Buffer): number[] {
  return Array.from({ length: bytes.length >> 1 }, (_, i) => bytes.readUInt16BE(2 * i));
}

function counted(words: readonly number[]): Buffer {
  return Buffer.concat([Uint8Array.of(2 * words.length), toBytes(words)]);
}

/** The five bytes that start a request, and that confirm a write. */
function head({ function: code, address, count, values }: Request): Buffer {
  return Buffer.concat([Uint8Array.of(code), toBytes([address, code === FUNCTION.writeOne ? values![0]! : count])]);
}

/** A request's bytes. */
export function encodeRequest(request: Request): Buffer {
  if (request.function !== FUNCTION.writeSeveral) return head(request);
  return Buffer.concat([head(request), counted(request.values!)]);
}

/** Reads a request, or gives the exception that it deserves. */
export function parseRequest(bytes: Buffer): Request | { exception: number } {
  const code = bytes[0]!;
  const several = code === FUNCTION.writeSeveral;
  if (!READS.includes(code) && code !== FUNCTION.writeOne && !several) return { exception: EXCEPTION.function };
  if (bytes.length !== (several ? 6 + bytes[5]! : 5)) return { exception: EXCEPTION.value };
  const [address, count] = [bytes.readUInt16BE(1), bytes.readUInt16BE(3)];
  if (code === FUNCTION.writeOne) return { function: code, address, count: 1, values: [count] };
  const fits = several ? count <= LONGEST_WRITE && bytes[5] === 2 * count : count <= LONGEST_READ;
  if (count < 1 || !fits) return { exception: EXCEPTION.value };
  if (address + count > 0x10000) return { exception: EXCEPTION.address };
  return { function: code, address, count, ...several && { values: toWords(bytes.subarray(6)) } };
}

/** The bytes of an exception to a function. */
export function encodeException(code: number, exception: number): Buffer {
  return Buffer.from([code | REFUSED, exception]);
}

/** The bytes of a reply to a request. */
export function encodeReply(request: Request, reply: Reply): Buffer {
  if ("exception" in reply) return encodeException(request.function, reply.exception);
  return request.values ? head(request) : Buffer.concat([Uint8Array.of(request.function), counted(reply.values)]);
}

/** How many bytes a good reply to a request has. */
export function replyLength(request: Request): number {
  return request.values ? 5 : 2 + 2 * request.count;
}

/**
 * Reads a reply, or gives undefined if it does not answer this request. After one remapped read, the ShineLAN-X gateway
 * marks every reply as function 04 and its exceptions as 0xA0, so those pass for any function.
 */
export function parseReply(request: Request, bytes: Buffer): Reply | undefined {
  if (bytes[0]! & REFUSED) return bytes.length === 2 ? { exception: bytes[1]! } : undefined;
  if (bytes.length !== replyLength(request) || ![request.function, FUNCTION.input].includes(bytes[0]!)) {
    return undefined;
  }
  if (request.values) return bytes.subarray(1).equals(head(request).subarray(1)) ? { values: [] } : undefined;
  return bytes[1] === 2 * request.count ? { values: toWords(bytes.subarray(2)) } : undefined;
}
