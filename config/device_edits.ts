// Devices as the set-up form shows and changes them.
import { isDeepStrictEqual } from "node:util";
import { isMap, stringify, YAMLMap } from "yaml";
import { DRIVERS } from "../drivers/registry.ts";
import { SettingError } from "./check.ts";
import { checkDevice, type Device } from "./devices.ts";
import { type ConfigEdit, section, update } from "./edit.ts";
import { formKeys } from "./forms.ts";
import type { Config } from "./settings.ts";
import { parseSource } from "./source.ts";

/** A device's keys as text. Those that are, or hold, a secret are only named. */
export function shownKeys(
  { driver, given, secrets = [], fromEnvironment }: Device,
): { keys: Record<string, string>; hidden: string[] } {
  const shown = { keys: {} as Record<string, string>, hidden: [] as string[] };
  for (const { key, kind } of formKeys(driver.options).filter((it) => it.key in given)) {
    const value = given[key];
    const text = typeof value === "object" ? stringify(value, { schema: "failsafe" }).trimEnd() : String(value);
    const holdsSecret = /[?&][^=&]*(pass|key|token|secret|auth)[^=&]*=/i.test(text) ||
      secrets.some((it) => it && it.length >= 6 && text.includes(it));
    if (kind === "secret" || holdsSecret || fromEnvironment?.includes(key)) shown.hidden.push(key);
    else shown.keys[key] = text;
  }
  return shown;
}

/** A device with some keys changed, checked. Null removes a key, and one that is left out stays, unless the driver changes. */
export function changedDevice({ devices }: Config, name: string, changes: unknown): Device {
  const path = ["devices", name];
  if (typeof changes !== "object" || changes === null || Array.isArray(changes)) {
    throw new SettingError(path, 'must be a set of keys, such as {"driver": "push"}');
  }
  const before = devices.get(name)?.given;
  const { driver = before?.driver } = changes as { driver?: unknown };
  const options = DRIVERS.get(String(driver))?.options;
  const nested = options ? formKeys(options).filter(({ kind }) => kind === "yaml").map(({ key }) => key) : [];
  const entries = Object.entries(changes).map(([key, value]) => {
    if (typeof value !== "string" || !nested.includes(key)) return [key, asText(value)];
    try {
      // Plain lines are a list. To YAML they would be one long value.
      const lines = value.split("\n").map((it) => it.trim()).filter((it) => it);
      const isPlain = lines.length > 1 && lines.every((it) => /^[\w:./-]+$/.test(it) && !it.endsWith(":"));
      return [key, isPlain ? lines : parseSource(value, key).document.toJS()];
    } catch {
      throw new SettingError([...path, key], "is not valid YAML. Check its brackets, quotes and indentation");
    }
  });
  const merged = Object.entries({ ...before?.driver === driver && before, ...Object.fromEntries(entries) });
  const others = new Map([...devices].filter(([it]) => it !== name));
  return checkDevice(name, Object.fromEntries(merged.filter(([, value]) => value !== null)), others);
}

/** The file gives every value as text. */
function asText(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, (_, it) => typeof it === "object" ? it : String(it)));
}

/** The edit that adds or changes a device, or without one, removes it. */
export function setDevice(name: string, device: Device | undefined): ConfigEdit {
  return {
    apply(document, before): void {
      const all = section(document, "devices", new YAMLMap());
      if (!device) return void all.delete(name);
      const written = all.get(name, true);
      const flow = Object.values(device.given).every((it) => typeof it !== "object");
      const node = isMap(written) ? written : Object.assign(new YAMLMap(), { flow });
      update(node, isMap(written) ? before.devices.get(name)!.given : {}, device.given);
      if (all.items.length === 0) all.flow = false;
      all.set(name, node);
    },
    took: (after, before) =>
      [...new Set([name, ...before.devices.keys()])].every((it) =>
        isDeepStrictEqual(after.devices.get(it)?.given, (it === name ? device : before.devices.get(it))?.given)
      ),
  };
}
