import { systemClock } from "../actors/runtime/clock.ts";
import { type Device, warningsOf } from "../config/settings.ts";
import type { Host } from "../drivers/driver.ts";
import { createPool } from "../drivers/pool.ts";
import { messageOf } from "../energy/errors.ts";
import { type Fields, screen } from "../energy/fields.ts";
import { type Command, configOf } from "./command.ts";
import { consoleLog } from "./process.ts";

export const check: Command = {
  summary: "Validates the config and reads every device once. It switches nothing.",
  async run(invocation): Promise<void> {
    const config = configOf(invocation);
    const devices = [...config.devices.values()];
    const log = consoleLog();
    log.hide(devices.flatMap((it) => it.secrets ?? []));
    console.log(`${invocation.configFile} is valid. Days follow ${config.timeZone}.`);

    const pool = createPool();
    const results = await Promise.all(devices.map(async (device) => ({ device, ...await readOnce(device, pool) })));
    for (const { device, report } of results) console.log(log.clean(`${device.name}: ${report}`));
    for (const warning of warningsOf(config)) console.log(`rules: ${warning}`);
    const failed = results.filter(({ ok }) => !ok).map(({ device }) => device.name);
    if (failed.length > 0) throw new Error(`Could not read ${failed.join(", ")}.`);
  },
};

async function readOnce({ name, polled }: Device, shared: Host["shared"]): Promise<{ ok: boolean; report: string }> {
  if (!polled) return { ok: true, report: "posts to the hub, so there is nothing to read." };
  const fields: Fields = {};
  const notes: string[] = [];
  const link = polled.connect({
    name,
    clock: systemClock,
    shared,
    count: () => {},
    note: (message) => notes.push(` (${message})`),
    emit: (values) => Object.assign(fields, screen(values).fields),
  });
  try {
    await link.poll();
    const values = Object.entries(fields).map(([field, value]) => `${field}=${value}`);
    return { ok: values.length > 0, report: (values.join(" ") || "answered, but with no values.") + notes.join("") };
  } catch (error) {
    return { ok: false, report: messageOf(error) };
  } finally {
    link.close?.();
  }
}
