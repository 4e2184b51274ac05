import type { BatteryPort } from "../../../battery_control.ts";
import { batteryPort } from "../../../wire/modbus/battery_port.ts";
import type { Client } from "../../../wire/modbus/client.ts";
import { brandOf } from "../brands/brand_of.ts";
import { type Chain, nameOf } from "../chain.ts";
import { ownUnit, probedUnit, readLive } from "../reads.ts";

const ADVICE = "Set battery.control to advise.";

/** The battery of the inverter with this chain. */
export async function portOf(client: Client, chain: Chain, hasBattery: boolean): Promise<BatteryPort> {
  const { identity } = chain;
  const name = nameOf(identity);
  const label = identity.serial ?? name;
  const { commands } = brandOf(identity);
  if (!commands) return batteryPort(client, label, `the hub knows no safe commands for the ${name}. ${ADVICE}`);

  const unit = commands.unit?.(client.address.unit);
  const source = unit === undefined ? ownUnit(client) : probedUnit(client, unit);
  const { offer } = commands;
  const { control, layout } = typeof offer === "function" ? await readLive(source, offer(chain)) : offer;
  const noBattery = `the ${name} shows no battery. Check battery.device, and that the battery is connected.`;
  return batteryPort(client, layout ? `${label} (${layout})` : label, hasBattery ? control : noBattery, unit);
}
