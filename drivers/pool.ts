import type { Host } from "./driver.ts";

/** Makes a `Host.shared` for the devices of one hub. */
export function createPool(): Host["shared"] {
  const pool = new Map<string, unknown>();
  return <T>(key: string, make: () => T): T => {
    if (!pool.has(key)) pool.set(key, make());
    return pool.get(key) as T;
  };
}
