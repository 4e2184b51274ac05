// GoodWe's Wi-Fi sticks.
import { Buffer } from "node:buffer";
import { Unreachable } from "../faults.ts";
import { takeTcpFrame } from "../frames.ts";
import { REFUSED } from "../messages.ts";
import type { Framing } from "./framing.ts";
import { rtuFraming, tcpFraming } from "./plain.ts";

/** What comes before each reply over UDP. The CRC leaves it out. */
export const GOODWE_PREFIX = Buffer.from([0xaa, 0x55]);

/** RTU in datagrams, which get lost, and in which a reply can come in parts. */
export function goodweUdpFraming(): Framing {
  const rtu = rtuFraming();
  return {
    ...rtu,
    transport: "datagrams",
    suspects: "the framing, and that the stick is on the Wi-Fi",
    hear(bytes, asked, send) {
      const hasPrefix = bytes.subarray(0, GOODWE_PREFIX.length).equals(GOODWE_PREFIX);
      return rtu.hear(hasPrefix ? bytes.subarray(GOODWE_PREFIX.length) : bytes, asked, send);
    },
    deservesRetry: (error, tries) => tries === 1 && !(error instanceof Unreachable),
  };
}

const [LENGTH_AT, FUNCTION_AT, BYTE_COUNT_AT] = [4, 7, 8];
const LAST_READ_FUNCTION = 4;

/** Modbus TCP whose header can give the wrong length, so that a reply's own byte count decides. */
export function goodweTcpFraming(): Framing {
  return tcpFraming((bytes) => {
    if (bytes.length <= BYTE_COUNT_AT) return "incomplete";
    const code = bytes.readUInt8(FUNCTION_AT);
    const isWrite = code > LAST_READ_FUNCTION && !(code & REFUSED);
    if (isWrite) return takeTcpFrame(bytes);
    const mended = Buffer.from(bytes);
    mended.writeUInt16BE(code & REFUSED ? 3 : 3 + bytes.readUInt8(BYTE_COUNT_AT), LENGTH_AT);
    return takeTcpFrame(mended);
  });
}
