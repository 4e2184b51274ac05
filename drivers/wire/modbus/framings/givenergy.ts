// GivEnergy's sticks, which have a frame of their own. It is big-endian, but for the CRC.
import { Buffer } from "node:buffer";
import { takeRtuFrame } from "../frames.ts";
import { EXCEPTION, FUNCTION, REFUSED, type Reply, type Request, toBytes, toWords } from "../messages.ts";
import type { Asked, Framing, Heard } from "./framing.ts";
import { rtuRequest } from "./plain.ts";

const MARKER = Buffer.from([0x59, 0x59, 0x00, 0x01]);
const [HEARTBEAT, DATA] = [1, 2];
const HEADER_BYTES = 6;
const KIND_AT = 7;
/** The unit and the function follow the stick's serial and eight more bytes. */
const UNIT_AT = 26;
/** In a reply, the function is followed by the inverter's serial. */
const ADDRESS_IN_BODY_AT = 11;
const LONGEST_FRAME_BYTES = 512;
/** A stick takes any serial in a request. */
const ANY_SERIAL = Buffer.from("WATTSHED00");

/** A reply says for itself what it answers. */
export interface GivEnergyReply extends Asked {
  reply: Reply;
}

/** The frame that some bytes start with, and what follows it. */
export function takeGivEnergyFrame(bytes: Buffer): { frame: Buffer; rest: Buffer } | "incomplete" | "noise" {
  const start = bytes.subarray(0, MARKER.length);
  if (!start.equals(MARKER.subarray(0, start.length))) return "noise";
  if (bytes.length < HEADER_BYTES) return "incomplete";
  const length = HEADER_BYTES + bytes.readUInt16BE(MARKER.length);
  if (length <= KIND_AT || length > LONGEST_FRAME_BYTES) return "noise";
  return bytes.length < length ? "incomplete" : { frame: bytes.subarray(0, length), rest: bytes.subarray(length) };
}

/** The reply in a frame. Undefined for a frame of another kind, or one that is damaged. */
export function readGivEnergyReply(frame: Buffer): GivEnergyReply | undefined {
  const bodyBytes = frame.length - UNIT_AT - 3;
  if (frame[KIND_AT] !== DATA || bodyBytes < ADDRESS_IN_BODY_AT + 4) return undefined;
  const inner = takeRtuFrame(frame.subarray(UNIT_AT), bodyBytes)?.frame;
  if (!inner) return undefined;
  const { unit, body } = inner;
  const code = body.readUInt8(0);
  const [address = 0, count = 0, ...values] = toWords(body.subarray(ADDRESS_IN_BODY_AT));
  const request = { function: code & ~REFUSED, address, count };
  if (code & REFUSED) return { unit, request, reply: { exception: EXCEPTION.address } };
  if (code === FUNCTION.writeOne) {
    return { unit, request: { ...request, count: 1, values: [count] }, reply: { values: [] } };
  }
  return values.length === count ? { unit, request, reply: { values } } : undefined;
}

function isSameRequest(one: Request, other: Request): boolean {
  return one.function === other.function && one.address === other.address && one.count === other.count;
}

/** A stick's framing. It also sends every client the replies to the others, and to the maker's cloud. */
export function givEnergyFraming(): Framing {
  return {
    transport: "stream",
    suspects: "the framing, and that the stick is on the Wi-Fi",
    wrap(asked): Buffer {
      const body = Buffer.concat([Uint8Array.of(1, DATA), ANY_SERIAL, toBytes([0, 0, 0, 8]), rtuRequest(asked)]);
      return Buffer.concat([MARKER, toBytes([body.length]), body]);
    },
    hear(bytes, asked, send): Heard {
      let rest = bytes;
      let reply: Reply | undefined;
      while (rest.length > 0) {
        const taken = takeGivEnergyFrame(rest);
        if (taken === "incomplete") break;
        if (taken === "noise") return { kind: "garbled" };
        rest = taken.rest;
        if (taken.frame[KIND_AT] === HEARTBEAT) send(taken.frame);
        const found = readGivEnergyReply(taken.frame);
        if (found && asked?.unit === found.unit && isSameRequest(asked.request, found.request)) reply = found.reply;
      }
      return reply ? { kind: "reply", reply, rest } : { kind: "nothing yet", rest };
    },
  };
}
