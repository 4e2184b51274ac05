// A Plenticore follows a setpoint until no value has been written for a time that is set on its web page.
import { SECOND } from "../../../../energy/time.ts";
import type { Command, Trigger } from "../../../battery_control.ts";
import { read, type Reads } from "../reads.ts";
import { floatWords, type Offer } from "./offer.ts";

/** Not 0 if the owner has chosen the high word first. */
export const WORD_ORDER = 5;

const SETPOINT: Trigger = { kind: "write-only", name: "the battery's setpoint", address: 1034, normal: [] };
const TIMEOUT_MS = 60 * SECOND;
const MARGIN_MS = 10 * SECOND;

/** Makes the commands in the inverter's word order. */
export function* kostalOffer(): Reads<Offer> {
  const chosen = (yield* read([WORD_ORDER, 1])).get(WORD_ORDER);
  if (chosen === undefined) {
    return { control: "it does not say which word order it uses. Set battery.control to advise." };
  }
  const order = chosen === 0 ? "low first" : "high first";
  const command = (sign: number): Command => ({
    expiresMs: TIMEOUT_MS,
    writes: ({ watts }) => [{ register: SETPOINT, words: floatWords(sign * watts, order) }],
  });
  // A hold by the discharge limit would keep a charge going for good, on an inverter with a longer timeout than this.
  const commands = { hold: command(0), charge: command(-1), export: command(1) };
  return { layout: order, control: { hold: "frozen", commands, lingersMs: TIMEOUT_MS + MARGIN_MS } };
}
