import type { Host } from "../driver.ts";

interface Entry {
  object: { close?(): unknown };
  users: Set<AbortSignal>;
}

/** The objects that the links of one hub share. */
export class Pool {
  readonly #entries = new Map<string, Entry>();

  /** Makes a `Host.shared` for a link that lives until `signal` aborts. */
  lend(signal: AbortSignal): Host["shared"] {
    return <T extends object>(key: string, make: () => T): T => {
      const entry: Entry = this.#entries.get(key) ?? { object: make(), users: new Set() };
      if (signal.aborted || entry.users.has(signal)) return entry.object as T;
      this.#entries.set(key, entry);
      entry.users.add(signal);
      signal.addEventListener("abort", () => {
        entry.users.delete(signal);
        if (entry.users.size > 0) return;
        this.#entries.delete(key);
        entry.object.close?.();
      });
      return entry.object as T;
    };
  }
}
