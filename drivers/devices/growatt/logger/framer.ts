import { Buffer } from "node:buffer";
import { crc16 } from "../../../wire/crc16.ts";
import { type Frame, mask, stickSerial } from "./frames.ts";

const HEADER = 8;
const PROTOCOLS = [2, 5, 6, 7];
/** The largest frame seen has 842 bytes. */
const LONGEST = 2048;

/** Cuts a stream into frames. After anything else it finds the next good frame, and it holds back one frame at most. */
export class Framer {
  /** The bytes that may still become a frame. */
  pending: Buffer = Buffer.alloc(0);
  /** How many bytes have been thrown away since the last good frame. */
  skipped = 0;

  /** `onJunk` is called once for each run of bytes that is thrown away. */
  constructor(readonly onJunk: () => void = () => {}) {}

  push(chunk: Uint8Array): Frame[] {
    const bytes = Buffer.concat([this.pending, chunk]);
    const frames: Frame[] = [];
    let at = 0;
    const skip = (count: number): void => {
      if (this.skipped === 0) this.onJunk();
      this.skipped += count;
      at += count;
    };
    while (at + HEADER <= bytes.length) {
      const end = endOf(bytes, at);
      const next = end && interruption(bytes, at, end, this.pending.length);
      if (next) skip(next - at);
      else if (end && end > bytes.length) break;
      else if (!end || !isSound(bytes.subarray(at, end))) skip(1);
      else {
        frames.push(toFrame(bytes.subarray(at, end)));
        [at, this.skipped] = [end, 0];
      }
    }
    this.pending = Buffer.from(bytes.subarray(at));
    return frames;
  }
}

/** Names the protocol of bytes that start with a frame whose CRC is good, if that is one that the hub cannot read. */
export function strangeProtocol(start: Uint8Array): string | undefined {
  const bytes = Buffer.from(start);
  if (bytes.length < HEADER) return undefined;
  const protocol = bytes.readUInt16BE(2);
  const end = bytes.readUInt16BE(4) + HEADER;
  if (PROTOCOLS.includes(protocol) || end > bytes.length || !isSound(bytes.subarray(0, end))) return undefined;
  const name = String(protocol).padStart(2, "0");
  return `speaks protocol ${name}, which is not supported. Use the growatt-modbus driver for its inverter.`;
}

/** Where the frame ends whose header is at `at`, if one is. */
function endOf(bytes: Buffer, at: number): number | undefined {
  const [protocol, length] = [bytes.readUInt16BE(at + 2), bytes.readUInt16BE(at + 4)];
  if (PROTOCOLS.includes(protocol) && length >= 2 && length <= LONGEST) return at + length + (protocol === 2 ? 6 : 8);
}

/** Protocol 02 has no CRC, so its frames must at least look like an ack or begin with a serial. */
function isSound(frame: Buffer): boolean {
  if (frame[3] !== 2) return crc16(frame.subarray(0, -2)) === frame.readUInt16BE(frame.length - 2);
  return frame.length === HEADER + 1 ? frame[HEADER] === 0 : stickSerial(frame.subarray(HEADER)) !== undefined;
}

/**
 * Where another frame starts inside this one, which was therefore cut short. Only a frame that is still waiting, or has
 * no CRC, needs the search. Frames that ended within the first `checked` bytes were tried before.
 */
function interruption(bytes: Buffer, at: number, end: number, checked: number): number | undefined {
  if (end <= bytes.length && bytes[at + 3] !== 2) return undefined;
  for (let other = at + 1; other < end && other + HEADER <= bytes.length; other++) {
    const otherEnd = endOf(bytes, other);
    if (!otherEnd) continue;
    const serial = stickSerial(bytes.subarray(other + HEADER, otherEnd));
    const starts = bytes[other + 3] === 2
      ? serial !== undefined && serial === (stickSerial(bytes.subarray(at + HEADER)) ?? serial)
      : otherEnd > checked && otherEnd <= bytes.length && isSound(bytes.subarray(other, otherEnd));
    if (starts) return other;
  }
}

function toFrame(bytes: Buffer): Frame {
  const protocol = bytes[3]!;
  const body = mask(protocol, bytes.subarray(HEADER, protocol === 2 ? undefined : -2));
  return { sequence: bytes.readUInt16BE(0), protocol, device: bytes[6]!, function: bytes[7]!, body };
}
