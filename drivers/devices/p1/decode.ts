import { Buffer } from "node:buffer";
import { screen } from "../../../energy/fields.ts";
import { type Decoded, DeviceError } from "../../driver.ts";
import { CrcGuard } from "./crc_guard.ts";
import { type Found, TelegramFinder } from "./finder.ts";
import { ENCRYPTED } from "./intake.ts";
import { NO_POWER, valuesOf } from "./values.ts";

/** Decodes saved telegrams. */
export function decodeTelegrams(saved: string): Decoded[] {
  // An editor changes the line ends, which the CRC covers. A last header shows up a telegram that is cut short.
  const stream = `${saved}\n/\n`.replace(/\r?\n/g, "\r\n");
  const found = new TelegramFinder().push(Buffer.from(stream, "latin1"));
  if (found.length === 0) throw new DeviceError("it holds no P1 telegram, which runs from a / to a !");
  const guard = new CrcGuard();
  return found.map((it) => describe(guard.vet(it)));
}

function describe(found: Found): Decoded {
  if (found.kind === "encrypted") throw new DeviceError(ENCRYPTED);
  if (found.kind === "damaged") return { fields: {}, details: { problem: `a telegram is damaged: ${found.why}` } };
  const { header, hasCrc } = found.telegram;
  const details = { header, crc: hasCrc ? "ok" : "none" };
  const values = valuesOf(found.telegram);
  if (values.grid_w !== undefined) return { fields: screen(values).fields, details };
  return { fields: {}, details: { ...details, holds: `a telegram with ${NO_POWER}, as from a heat meter` } };
}
