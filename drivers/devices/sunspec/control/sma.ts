// SMA takes 32-bit commands at its own unit. Its limits work only as caps, so a power is a setpoint.
import { SECOND } from "../../../../energy/time.ts";
import { type Command, words32, type Write } from "../../../battery_control.ts";
import { uint32 } from "../points.ts";
import { read, type Reads } from "../reads.ts";
import type { Offer } from "./offer.ts";

const MOST_CHARGE = 40795;
const [SETPOINT_ON, SETPOINT_OFF] = [802, 803];
const BY_DEFAULT_RULES = 2424;
/** More than a home battery takes or gives, so it caps nothing. */
const NO_LIMIT_W = 20_000;
/** A command lasts 5 to 30 minutes, but is to be written every 30 s, which is a third of this. */
const EXPIRES_MS = 90 * SECOND;

/** Makes the commands. Where the limits can be read, NORMAL puts the owner's back. Elsewhere it lifts them. */
export function* smaOffer(): Reads<Offer> {
  // The hub never sets this one to 0, so that says the same during a hold.
  const mostChargeW = uint32(MOST_CHARGE)(yield* read([MOST_CHARGE, 2])) || undefined;
  const areReadable = mostChargeW !== undefined && mostChargeW < 2 ** 31;

  function limit(name: string, address: number, value: number, normal = value): Write {
    if (!areReadable) return trigger(name, address, value, normal);
    return { register: { kind: "drifting", name, address }, words: words32(value), renews: true };
  }

  const hold: Command = {
    expiresMs: EXPIRES_MS,
    writes: () => [
      limit("the least charge power", 40793, 0),
      limit("the charge limit", MOST_CHARGE, areReadable ? mostChargeW : NO_LIMIT_W),
      limit("the least discharge power", 40797, 0),
      limit("the discharge limit", 40799, 0, NO_LIMIT_W),
      limit("the grid setpoint", 40801, 0),
      limit("the battery's operating mode", 40236, BY_DEFAULT_RULES),
    ],
  };
  return { control: { hold: "takes surplus", commands: { hold, charge: bySetpoint(-1), export: bySetpoint(1) } } };
}

function bySetpoint(sign: number): Command {
  return {
    expiresMs: EXPIRES_MS,
    writes: ({ watts }) => [
      trigger("control by setpoint", 40151, SETPOINT_ON, SETPOINT_OFF),
      trigger("the power setpoint", 40149, sign * watts, 0),
    ],
  };
}

function trigger(name: string, address: number, value: number, normal: number): Write {
  return { register: { kind: "write-only", name, address, normal: words32(normal) }, words: words32(value) };
}
