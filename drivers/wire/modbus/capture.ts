import { Buffer } from "node:buffer";
import { DeviceError } from "../../driver.ts";
import { parseHex } from "../hex.ts";
import { type Frame, takeRtuFrame, takeTcpFrame } from "./frames.ts";
import { readGivEnergyReply, takeGivEnergyFrame } from "./framings/givenergy.ts";
import { GOODWE_PREFIX } from "./framings/goodwe.ts";
import { takeSolarmanFrame } from "./framings/solarman.ts";
import { parseReply, parseRequest, type Reply, type Request } from "./messages.ts";

/** A request in a capture, with its reply. */
export interface Captured {
  unit: number;
  request: Request;
  reply: Reply;
}

const NO_BYTES = Buffer.alloc(0);

/**
 * The requests and replies in a hex dump, in any framing. A reply alone does not say which registers it holds, so it
 * counts only if its function and length fit one of `usualReads`, which is then its `request`.
 */
export function readCapture(dump: string, usualReads: readonly Request[] = []): Captured[] {
  const found: Captured[] = [];
  let asked: Frame & { request: Request } | undefined;

  function takeReply(frame: Frame, request: Request): boolean {
    const reply = parseReply(request, frame.body);
    if (!reply) return false;
    found.push({ unit: frame.unit, request, reply });
    asked = undefined;
    return true;
  }

  function take(frame: Frame): boolean {
    if (asked?.unit === frame.unit && asked.id === frame.id && takeReply(frame, asked.request)) return true;
    const request = parseRequest(frame.body);
    if ("exception" in request) {
      return usualReads.some((usual) => usual.function === frame.body[0] && takeReply(frame, usual));
    }
    asked = { ...frame, request };
    return true;
  }

  /** Each of these gives what follows the frame that the bytes start with, or undefined if they start with none. */
  function afterPlainFrame(bytes: Buffer): Buffer | undefined {
    const tcp = takeTcpFrame(bytes);
    // The bodies of an exception, a request or a write's reply, a read's reply, and a write of several.
    const rtu = [2, 5, 2 + (bytes[2] ?? 0), 6 + (bytes[6] ?? 0)].map((length) => takeRtuFrame(bytes, length));
    return [...rtu, typeof tcp === "string" ? undefined : tcp].find((it) => it && take(it.frame))?.rest;
  }

  function afterSolarmanFrame(bytes: Buffer): Buffer | undefined {
    const taken = takeSolarmanFrame(bytes);
    if (typeof taken === "string") return taken === "incomplete" ? NO_BYTES : undefined;
    const isSound = taken.frame && (taken.frame.rtu.length === 0 || afterPlainFrame(taken.frame.rtu));
    if (!isSound) asked = undefined;
    return taken.rest;
  }

  function afterGivEnergyFrame(bytes: Buffer): Buffer | undefined {
    const taken = takeGivEnergyFrame(bytes);
    if (typeof taken === "string") return undefined;
    const exchange = readGivEnergyReply(taken.frame);
    if (!exchange) return undefined;
    found.push(exchange);
    return taken.rest;
  }

  function afterGoodwePrefix(bytes: Buffer): Buffer | undefined {
    const hasPrefix = bytes.subarray(0, GOODWE_PREFIX.length).equals(GOODWE_PREFIX);
    return hasPrefix ? bytes.subarray(GOODWE_PREFIX.length) : undefined;
  }

  for (let bytes: Buffer = Buffer.from(parseHex(dump)); bytes.length > 0;) {
    const rest = afterGivEnergyFrame(bytes) ?? afterPlainFrame(bytes) ?? afterSolarmanFrame(bytes) ??
      afterGoodwePrefix(bytes);
    // The noise may have been another request, so no reply after it is trusted.
    if (!rest) asked = undefined;
    bytes = rest ?? bytes.subarray(1);
  }
  if (found.length === 0) throw new DeviceError("it holds no whole Modbus request followed by its reply");
  return found;
}
