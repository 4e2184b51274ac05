import type { ControlTable } from "../../../battery_control.ts";
import { toBytes } from "../../../wire/modbus/messages.ts";

/** How one inverter's battery is commanded. */
export interface Offer {
  control: ControlTable | string;
  /** A setting of the owner's that moves the registers. What was saved under one must not be written under another. */
  layout?: string;
}

/** A number as the words of a 32-bit float. */
export function floatWords(value: number, order: "high first" | "low first"): number[] {
  const bytes = toBytes([0, 0]);
  bytes.writeFloatBE(value);
  const words = [bytes.readUInt16BE(0), bytes.readUInt16BE(2)];
  return order === "high first" ? words : words.toReversed();
}
