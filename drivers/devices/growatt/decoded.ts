import { screen } from "../../../energy/fields.ts";
import type { Decoded } from "../../driver.ts";
import type { Nonsense, Sifted } from "./junk.ts";

/** A reading as `decode` shows it, with whatever was left out of it and why. */
export function toDecoded(reading: Sifted | Nonsense, details: Record<string, unknown>): Decoded {
  if ("nonsense" in reading) return { fields: {}, details: { ...reading, ...details } };
  return { fields: screen(reading.values).fields, details: { skipped: reading.junk, ...details } };
}
