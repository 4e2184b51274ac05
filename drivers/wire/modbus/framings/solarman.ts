// Solarman V5, which the Wi-Fi sticks of Deye, Solis, Sofar and others wrap around an RTU frame. It is little-endian.
import { Buffer } from "node:buffer";
import { Dropped, Unreachable } from "../../silence.ts";
import { findRtuReply, takeTcpFrame } from "../frames.ts";
import { parseReply } from "../messages.ts";
import type { Asked, Framing, Heard } from "./framing.ts";
import { rtuRequest, tcpFraming } from "./plain.ts";

const [START, CONTROL, END] = [0xa5, 0x10, 0x15];
const [REQUEST, REPLY] = [0x45, 0x15];
/** Where the RTU frame starts, in each kind that has one. The other kinds come unasked, as heartbeats do. */
const RTU_AT: Readonly<Record<number, number>> = { [REQUEST]: 26, [REPLY]: 25 };
const WRAPPER_BYTES = 13;
const LONGEST_PAYLOAD_BYTES = 1024;
const SHORTEST_RTU_BYTES = 5;

/** One frame. `rtu` is empty in those that come unasked. Some Deye sticks put two zero bytes after it. */
export interface SolarmanFrame {
  kind: number;
  sequence: number;
  serial: number;
  rtu: Buffer;
}

function checksum(frame: Buffer): number {
  return frame.subarray(1, -2).reduce((sum, byte) => (sum + byte) & 0xff, 0);
}

/** The frame that some bytes start with, and what follows. A damaged one gives no frame. */
export function takeSolarmanFrame(bytes: Buffer): { frame?: SolarmanFrame; rest: Buffer } | "incomplete" | "noise" {
  if (bytes[0] !== START) return "noise";
  if (bytes.length < 4) return "incomplete";
  const payloadBytes = bytes.readUInt16LE(1);
  if (bytes[3] !== CONTROL || payloadBytes > LONGEST_PAYLOAD_BYTES) return "noise";
  const length = payloadBytes + WRAPPER_BYTES;
  if (bytes.length < length) return "incomplete";
  const whole = bytes.subarray(0, length);
  const rest = bytes.subarray(length);
  if (whole.at(-1) !== END || whole.at(-2) !== checksum(whole)) return { rest };
  const kind = whole.readUInt8(4);
  const rtu = whole.subarray(RTU_AT[kind] ?? length, -2);
  return { frame: { kind, sequence: whole.readUInt8(5), serial: whole.readUInt32LE(7), rtu }, rest };
}

function encodeRequestFrame(rtu: Buffer, sequence: number, serial: number): Buffer {
  const frame = Buffer.concat([Buffer.alloc(26), rtu, Buffer.alloc(2)]);
  frame.set([START, 0, 0, CONTROL, REQUEST, sequence]);
  frame.writeUInt16LE(frame.length - WRAPPER_BYTES, 1);
  frame.writeUInt32LE(serial, 7);
  frame.writeUInt8(2, 11);
  frame.set([checksum(frame), END], frame.length - 2);
  return frame;
}

/** A stick's framing. Deye's Ethernet stick speaks Modbus TCP on the same port, so the two take turns until one works. */
export class SolarmanFraming implements Framing {
  readonly transport = "stream";
  readonly suspects = "and the stick's own serial, which goes in logger_serial";
  readonly #tcp = tcpFraming();
  #dialect: "v5" | "tcp" = "v5";
  #isDialectKnown = false;
  #sequence = 0;
  #serial: number;
  #hasNewSerial = false;

  /** Without a serial, it is taken from the stick's first reply. */
  constructor(readonly givenSerial: number | undefined) {
    this.#serial = givenSerial ?? 0;
  }

  wrap(asked: Asked): Buffer {
    this.#hasNewSerial = false;
    if (this.#dialect === "tcp") return this.#tcp.wrap(asked);
    this.#sequence = (this.#sequence + 1) & 0xff;
    return encodeRequestFrame(rtuRequest(asked), this.#sequence, this.#serial);
  }

  hear(bytes: Buffer, asked: Asked | undefined, send: (bytes: Buffer) => void): Heard {
    const heard = this.#dialect === "tcp" ? this.#tcp.hear(bytes, asked, send) : this.#hearV5(bytes, asked);
    if (heard.kind === "reply") this.#isDialectKnown = true;
    return heard;
  }

  deservesRetry(error: Error, tries: number): boolean {
    if (this.#hasNewSerial) return true;
    const wasNeverReached = error instanceof Unreachable && !(error instanceof Dropped);
    if (this.#isDialectKnown || wasNeverReached) return false;
    this.#dialect = this.#dialect === "v5" ? "tcp" : "v5";
    return tries === 1;
  }

  #hearV5(bytes: Buffer, asked: Asked | undefined): Heard {
    let rest = bytes;
    while (rest.length > 0) {
      // The Ethernet stick takes a request's first bytes for a Modbus TCP header, and sends them back.
      if (rest[0] === START && rest[4] === REQUEST) return { kind: "garbled" };
      const taken = takeSolarmanFrame(rest);
      if (taken === "incomplete") break;
      if (taken === "noise") return asked && !this.#isDialectKnown ? this.#hearTcp(rest, asked) : { kind: "garbled" };
      const { frame } = taken;
      if (!frame) return { kind: "garbled" };
      this.#isDialectKnown = true;
      rest = taken.rest;
      if (asked && frame.kind === REPLY && frame.sequence === this.#sequence) return this.#unwrap(frame, asked, rest);
    }
    return { kind: "nothing yet", rest };
  }

  #hearTcp(bytes: Buffer, asked: Asked): Heard {
    const taken = takeTcpFrame(bytes);
    if (taken === "incomplete") return { kind: "nothing yet", rest: bytes };
    if (taken === "noise" || taken.frame.unit !== asked.unit) return { kind: "garbled" };
    const reply = parseReply(asked.request, taken.frame.body);
    // An exception here refuses the wrapper, not the registers.
    if (!reply || "exception" in reply) return { kind: "garbled" };
    this.#dialect = "tcp";
    return { kind: "reply", reply, rest: taken.rest };
  }

  #unwrap({ serial, rtu }: SolarmanFrame, { unit, request }: Asked, rest: Buffer): Heard {
    if (serial !== this.#serial) {
      if (this.givenSerial !== undefined) {
        return { kind: "no reply", why: `is stick ${serial}, and logger_serial says ${this.givenSerial}.` };
      }
      this.#serial = serial;
      this.#hasNewSerial = true;
    }
    const found = findRtuReply(rtu, unit, request);
    if (found) return { kind: "reply", reply: found.reply, rest };
    if (rtu.length >= SHORTEST_RTU_BYTES) return { kind: "garbled" };
    return { kind: "no reply", why: `is a stick that gets no answer from unit ${unit}. Check its unit.` };
  }
}
