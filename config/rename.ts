// Gives a device another name wherever the config speaks of it.
import { isDeepStrictEqual } from "node:util";
import { isMap, isPair, isScalar, isSeq, visit } from "yaml";
import { PARTS, withNames } from "../energy/history/house_plan.ts";
import type { ConfigEdit } from "./edit.ts";
import { planOf } from "./settings.ts";

/** A device's name before and after. If it `hasUnits`, those are renamed with it. */
export interface Renaming {
  from: string;
  to: string;
  hasUnits: boolean;
}

/** By section, the keys whose values are a device, or start with one and a dot. */
const NAMING_KEYS: ReadonlyMap<unknown, RegExp> = new Map([
  ["house", new RegExp(`^(${PARTS.join("|")})$`)],
  ["rules", /^(plug|only_if)$/],
  ["dashboard", /^field$/],
  ["outputs", /^(temperature|voltage|v\d+)$/],
]);

/** What any device is called after a renaming. */
export function nameAfter({ from, to, hasUnits }: Renaming, device: string): string {
  const isRenamed = device === from || (hasUnits && device.startsWith(`${from}-`));
  return isRenamed ? to + device.slice(from.length) : device;
}

/** The edit that renames a device. */
export function renameDevice(renaming: Renaming): ConfigEdit {
  const renamed = (device: string): string => nameAfter(renaming, device);
  return {
    sections: ["devices", "house", "rules", "dashboard", "outputs"],
    apply(document): void {
      const devices = document.get("devices", true);
      for (const { key } of isMap(devices) ? devices.items : []) {
        if (isScalar(key) && key.value === renaming.from) key.value = renaming.to;
      }
      visit(document, {
        Pair(_, { key, value }, path): void {
          const [outermost] = path.filter(isPair);
          const keys = isScalar(outermost?.key) ? NAMING_KEYS.get(outermost.key.value) : undefined;
          if (!isScalar(key) || !keys?.test(String(key.value))) return;
          for (const item of isSeq(value) ? value.items : [value]) {
            if (isScalar(item)) item.value = String(item.value).replace(/(?<=^\s*)[\w-]+(?=\.|\s*$)/, renamed);
          }
        },
      });
    },
    took: (after, before) =>
      isDeepStrictEqual(withNames(planOf(after), (it) => it), withNames(planOf(before), renamed)) &&
      [...before.devices].every(([name, { given }]) =>
        isDeepStrictEqual(after.devices.get(renamed(name))?.given, given)
      ),
  };
}
