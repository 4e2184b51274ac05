import { Buffer } from "node:buffer";
import { quote } from "../../energy/text/text.ts";
import { DeviceError } from "../driver.ts";

/** Reads a hex dump. Spaces, commas, colons, `0x` and `#` comments are passed over. */
export function parseHex(dump: string): Uint8Array {
  const digits = dump.replace(/#.*/g, "").replace(/\b0x|[\s,:]/gi, "");
  const stray = /[^0-9a-f]/i.exec(digits);
  if (stray) throw new DeviceError(`this is not a hex dump: it holds ${quote(stray[0])}`);
  if (digits.length % 2 === 1) throw new DeviceError("the hex dump has an odd number of digits");
  return Buffer.from(digits, "hex");
}
