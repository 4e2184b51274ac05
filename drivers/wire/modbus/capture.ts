import { Buffer } from "node:buffer";
import { DeviceError } from "../../driver.ts";
import { parseHex } from "../hex.ts";
import { type Frame, takeRtuFrame, takeTcpFrame } from "./frames.ts";
import { parseReply, parseRequest, type Reply, type Request } from "./messages.ts";

/** A request in a capture, with its reply. */
export interface Captured {
  unit: number;
  request: Request;
  reply: Reply;
}

/** The requests and replies in a hex dump of RTU or Modbus TCP. A reply alone does not say which registers it holds. */
export function readCapture(dump: string): Captured[] {
  const found: Captured[] = [];
  let asked: Frame & { request: Request } | undefined;

  function take(frame: Frame): boolean {
    const reply = asked?.unit === frame.unit && asked.id === frame.id && parseReply(asked.request, frame.body);
    const request = parseRequest(frame.body);
    if (reply) {
      found.push({ unit: frame.unit, request: asked!.request, reply });
      asked = undefined;
    } else if ("exception" in request) return false;
    else asked = { ...frame, request };
    return true;
  }

  for (let bytes: Buffer = Buffer.from(parseHex(dump)); bytes.length > 0;) {
    const tcp = takeTcpFrame(bytes);
    // The bodies of an exception, a request or a write's reply, a read's reply, and a write of several.
    const rtu = [2, 5, 2 + (bytes[2] ?? 0), 6 + (bytes[6] ?? 0)].map((length) => takeRtuFrame(bytes, length));
    const taken = [...rtu, typeof tcp === "string" ? undefined : tcp].find((it) => it && take(it.frame));
    // The noise may have been another request, so no reply after it is trusted.
    if (!taken) asked = undefined;
    bytes = taken?.rest ?? bytes.subarray(1);
  }
  if (found.length === 0) throw new DeviceError("it holds no whole Modbus request followed by its reply");
  return found;
}
