import type { BatteryPort, Registers } from "../../battery_control.ts";
import type { Client } from "./client.ts";
import { FUNCTION } from "./messages.ts";
import { placeOf } from "./route.ts";

/** The battery of a Modbus inverter. `label` is its serial if it gives one, or else its model. */
export function batteryPort(
  client: Client,
  label: string,
  control: BatteryPort["control"],
  unit = client.address.unit,
): BatteryPort {
  const registers: Registers = {
    read: (address, count, kind) => client.read(FUNCTION[kind ?? "holding"], address, count, unit),
    write: (address, words) => client.write(address, words, unit),
  };
  return {
    identity: `${label} at ${placeOf(client.address.route)} unit ${unit}`,
    control,
    job: (work) => client.job(() => work(registers), true),
  };
}
