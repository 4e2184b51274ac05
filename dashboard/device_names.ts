// From a name as it is typed to the one that the config and history go by.
import type { DeviceHealth } from "../routes/schemas/health.ts";

const MOST_CHARACTERS = 32;

/** Letters that are not a plain one with an accent. */
const SPELT_OUT: Readonly<Record<string, string>> = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l" };

/** "Grid Meter" is `grid_meter`. It is empty if nothing that was typed can be kept. */
export function storedName(typed: string): string {
  const letters = typed.toLowerCase().normalize("NFKD").replace(/[\p{M}'’]/gu, "");
  const words = letters.replace(/[ßæœøł]/g, (it) => SPELT_OUT[it] ?? it).match(/[a-z0-9][\w-]*/g) ?? [];
  return words.join("_").replace(/^\d/, "no_$&").slice(0, MOST_CHARACTERS);
}

/** The names that a new device cannot have. A device that is out of sight gives up its name. */
export function takenNames(devices: Readonly<Record<string, DeviceHealth>>): string[] {
  return ["house", ...Object.keys(devices).filter((name) => !devices[name]?.unused)];
}

/** The stored name of a new device. It throws if there can be none, since a save would overwrite the other device. */
export function checkNewName(typed: string, taken: readonly string[]): string {
  const name = storedName(typed);
  if (!name) throw new Error("The name needs some letters from A to Z.");
  if (taken.includes(name)) throw new Error(`The name “${typed.trim()}” is taken. Choose another.`);
  return name;
}

/** A name for a device that was given none, from what it measures. */
export function nameFor(fields: object, taken: readonly string[]): string {
  const roles = { solar_w: "inverter", grid_w: "grid_meter", car_connected: "car", set_w: "heater", on: "plug" };
  const role = Object.entries(roles).find(([field]) => field in fields)?.[1] ?? "device";
  let name = role;
  for (let number = 2; taken.includes(name); number++) name = `${role}_${number}`;
  return name;
}
