// How a command reaches a device when no hub is running.
import { systemClock } from "../actors/runtime/clock.ts";
import { type Device, ownerOf } from "../config/devices.ts";
import type { Config } from "../config/settings.ts";
import { openForReading } from "../db/open.ts";
import { readState } from "../db/state.ts";
import { DeviceError } from "../drivers/driver.ts";
import { Pool } from "../drivers/wire/pool.ts";
import { quote, suggest } from "../energy/text/text.ts";
import type { Reach } from "../hub/controls.ts";
import { memoryKey } from "../hub/hosts.ts";
import { type Bench, withLink } from "../hub/probe.ts";
import { configOf, type Invocation } from "./command.ts";

/** A bench whose links recall what the hub has stored, such as a pinned certificate. */
export function benchFor({ dataFolder }: Invocation, { timeZone }: Config): Bench {
  return {
    clock: systemClock,
    dataFolder,
    timeZone,
    pool: new Pool(),
    recall(device, key): unknown {
      const db = openForReading(dataFolder);
      try {
        return db && readState(db, memoryKey(device, key));
      } finally {
        db?.close();
      }
    },
  };
}

/** Does some work on a device's settings over a link of the command's own. */
export async function withControls<T>(
  invocation: Invocation,
  name: string,
  work: (reach: Reach, device: Device) => Promise<T>,
): Promise<T> {
  const config = configOf(invocation);
  const device = ownerOf(config, name);
  if (!device) throw new Error(`There is no device called ${quote(name)}.${suggest(name, [...config.devices.keys()])}`);
  const none = new Error(`${name} has no settings that the hub can reach.`);
  if (!device.polled) throw none;
  return await withLink(device, benchFor(invocation, config), async (link) => {
    if (!link.controls) throw none;
    const controls = await link.controls(name.slice(device.name.length + 1) || undefined);
    return await work((job) => job(controls), device);
  }).catch((error) => Promise.reject(error instanceof DeviceError ? new Error(`${name}: ${error.message}`) : error));
}
