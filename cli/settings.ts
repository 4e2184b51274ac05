import { readSettings, type SettingReport, writeSetting } from "../hub/controls.ts";
import type { Command, Invocation } from "./command.ts";
import { withControls } from "./direct.ts";
import { runningHub } from "./running_hub.ts";

export const settings: Command = {
  summary: "Shows an inverter's named settings, or writes one. A write needs allow_writes in the config.",
  positionals: ["DEVICE", "[SETTING]", "[VALUE]"],
  async run(invocation): Promise<void> {
    const reports = await carryOut(invocation);
    const width = (key: "name" | "value"): number => Math.max(...reports.map((it) => String(it[key]).length));
    for (const { name, value, summary } of reports) {
      console.log(`${name.padEnd(width("name"))}  ${String(value).padEnd(width("value"))}  ${summary}`);
    }
  },
};

/** A running hub holds the device's one connection, so it has to do the work. */
async function carryOut(invocation: Invocation): Promise<SettingReport[]> {
  const [device = "", name, value] = invocation.positionals;
  const api = runningHub(invocation);
  const path = `/api/devices/${encodeURIComponent(device)}/settings`;
  if (name === undefined || value === undefined) {
    if (api) return await (await api(name ? `${path}?only=${encodeURIComponent(name)}` : path)).json();
    return await withControls(invocation, device, (reach) => readSettings(reach, name));
  }
  if (!api) return [await withControls(invocation, device, (reach, it) => writeSetting(reach, it, name, value))];
  const reply = await api(`${path}/${encodeURIComponent(name)}`, { method: "PUT", body: JSON.stringify({ value }) });
  return [await reply.json()];
}
