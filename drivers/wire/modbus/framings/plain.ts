// Modbus as its specification has it.
import { Buffer } from "node:buffer";
import { encodeFrame, findRtuReply, takeTcpFrame } from "../frames.ts";
import { encodeRequest, parseReply } from "../messages.ts";
import type { Asked, Framing, Heard } from "./framing.ts";

const SUSPECTS = "the framing (tcp or rtu) and the wiring";

/** Room for the longest frame, behind as much noise. */
const MOST_PENDING_BYTES = 512;

/** Modbus TCP. `take` finds where a frame ends. */
export function tcpFraming(take = takeTcpFrame): Framing {
  let id = 0;
  return {
    transport: "stream",
    suspects: SUSPECTS,
    wrap({ unit, request }): Buffer {
      id = (id + 1) & 0xffff;
      return encodeFrame({ id, unit, body: encodeRequest(request) });
    },
    hear(bytes, asked): Heard {
      if (!asked) return { kind: "garbled" };
      const taken = take(bytes);
      if (taken === "incomplete") return { kind: "nothing yet", rest: bytes };
      if (taken === "noise" || taken.frame.id !== id || taken.frame.unit !== asked.unit) return { kind: "garbled" };
      const reply = parseReply(asked.request, taken.frame.body);
      return reply ? { kind: "reply", reply, rest: taken.rest } : { kind: "garbled" };
    },
  };
}

/** A request as an RTU frame. */
export function rtuRequest({ unit, request }: Asked): Buffer {
  return encodeFrame({ unit, body: encodeRequest(request) });
}

/** Modbus RTU, on a serial port or through an adapter. */
export function rtuFraming(): Framing {
  return {
    transport: "stream",
    suspects: SUSPECTS,
    wrap: rtuRequest,
    hear(bytes, asked): Heard {
      // Between requests, a bus may carry noise or another master's traffic.
      if (!asked) return { kind: "nothing yet", rest: Buffer.alloc(0) };
      const found = findRtuReply(bytes, asked.unit, asked.request);
      if (!found) return { kind: "nothing yet", rest: bytes.subarray(-MOST_PENDING_BYTES) };
      return { kind: "reply", reply: found.reply, rest: Buffer.alloc(0), followedNoise: found.at > 0 };
    },
  };
}
