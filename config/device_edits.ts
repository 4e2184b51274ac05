// Devices as the set-up form shows and changes them.
import { isDeepStrictEqual } from "node:util";
import { type Document, isMap, isSeq, YAMLMap } from "yaml";
import { DRIVERS } from "../drivers/registry.ts";
import type { Path } from "../energy/text/size.ts";
import { SettingError } from "./check.ts";
import { checkDevice, type Device } from "./devices.ts";
import { type ConfigEdit, section, update } from "./edit.ts";
import { formKeys } from "./forms.ts";
import { checkSecretsStay, hiddenKeys, textOf } from "./secrets.ts";
import type { Config } from "./settings.ts";
import { parseSource } from "./source.ts";
import { LargeYaml, valueOf } from "./yaml.ts";

/** A device's keys as text. Those that are, or hold, a secret are only named. */
export function shownKeys(device: Device): { keys: Record<string, string>; hidden: string[] } {
  const { driver, given } = device;
  const hidden = hiddenKeys(device);
  const shown = Object.keys(driver.options.shape).filter((key) => key in given && !hidden.includes(key));
  return { keys: Object.fromEntries(shown.map((key) => [key, textOf(given[key])])), hidden };
}

/** A device with some keys changed, checked. Null removes a key, and one that is left out stays, unless the driver changes. */
export function changedDevice({ devices }: Config, name: string, changes: unknown): Device {
  const path = ["devices", name];
  if (typeof changes !== "object" || changes === null || Array.isArray(changes)) {
    throw new SettingError(path, 'must be a set of keys, such as {"driver": "push"}');
  }
  const before = devices.get(name);
  const { driver = before?.driver.name } = changes as { driver?: unknown };
  const options = typeof driver === "string" ? DRIVERS.get(driver)?.options : undefined;
  const nested = options ? formKeys(options).filter(({ kind }) => kind === "yaml").map(({ key }) => key) : [];
  const entries = Object.entries(changes).map(([key, value]) => {
    const isYaml = typeof value === "string" && nested.includes(key);
    return [key, isYaml ? fromYaml(value, [...path, key]) : asText(value)];
  });
  const kept = before?.driver.name === driver ? before?.given : {};
  const merged = Object.entries({ ...kept, ...Object.fromEntries(entries) });
  const others = new Map([...devices].filter(([it]) => it !== name));
  const device = checkDevice(name, Object.fromEntries(merged.filter(([, value]) => value !== null)), others);
  if (before) checkSecretsStay(before, device, Object.keys(changes));
  return device;
}

/** A list or a map as it is typed into the form. */
function fromYaml(text: string, path: Path): unknown {
  // Plain lines are a list. To YAML they would be one long value.
  const lines = text.split("\n").map((it) => it.trim()).filter((it) => it);
  if (lines.length > 1 && lines.every((it) => /^[\w:./-]+$/.test(it) && !it.endsWith(":"))) return lines;
  try {
    return valueOf(parseSource(text, "").document);
  } catch (error) {
    const cause = error instanceof Error ? error.cause : undefined;
    if (cause instanceof LargeYaml) throw new SettingError(path, cause.message);
    throw new SettingError(path, "is not valid YAML. Check its brackets, quotes and indentation");
  }
}

/** The file gives every value as text. */
function asText(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value, (_, it) => typeof it === "object" ? it : String(it)));
}

function removeRule(document: Document, plug: string): void {
  const rules = document.get("rules", true);
  if (isSeq(rules)) rules.items = rules.items.filter((rule) => !isMap(rule) || rule.get("plug") !== plug);
}

/** The edit that adds or changes a device, or without one, removes it and its rule. */
export function setDevice(name: string, device: Device | undefined): ConfigEdit {
  return {
    ...!device && { sections: ["devices", "rules"] },
    apply(document, before): void {
      const all = section(document, "devices", new YAMLMap());
      if (!device) {
        all.delete(name);
        return removeRule(document, name);
      }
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
