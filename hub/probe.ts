import { basename } from "node:path";
import type { Device } from "../config/devices.ts";
import { Asleep, type Feed, type Host, type Link } from "../drivers/driver.ts";
import { importFile, NOWHERE } from "../drivers/files/import_file.ts";
import { Pool } from "../drivers/wire/pool.ts";
import { type Fields, screen } from "../energy/fields.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Clock } from "../energy/time.ts";

/** What a link needs when it is used once, with no actor. Nothing that it emits or remembers is stored. */
export interface Bench {
  clock: Clock;
  timeZone: string;
  dataFolder: string;
  recall(device: string, key: string): unknown;
  pool?: Pool;
}

/** What one reading of a device gave. A further unit's fields are named `<id>.<field>`. */
export interface Probed {
  ok: boolean;
  report: string;
  fields: Fields;
}

/** Connects to a device, hands the link to `use`, and closes it. */
export async function withLink<T>(
  { name, polled }: Device,
  { clock, timeZone, dataFolder, recall, pool = new Pool() }: Bench,
  use: (link: Link, seen: { fields: Fields; notes: Set<string> }) => Promise<T>,
): Promise<T> {
  const seen = { fields: {} as Fields, notes: new Set<string>() };
  const memory = new Map<string, unknown>();
  const run = new AbortController();
  const feed = (prefix: string): Feed => ({
    emit(values): void {
      for (const [field, value] of Object.entries(screen(values).fields)) seen.fields[prefix + field] = value;
    },
    backfill: () => Promise.resolve(),
    lastStored: () => undefined,
  });
  const host: Host = {
    ...feed(""),
    name,
    clock,
    timeZone,
    dataFolder,
    isOneOff: true,
    importFile: (path, timezone = timeZone) =>
      importFile(
        { path, name: basename(path) },
        { device: name, timezone, homeZone: timeZone, latest: clock.now() },
        NOWHERE,
      ),
    unit: (id) => feed(`${id}.`),
    shared: pool.lend(run.signal),
    count: () => {},
    note: (message) => void seen.notes.add(message),
    alert: (_, message) => void (message && seen.notes.add(message)),
    recall: <Value>(key: string) => (memory.has(key) ? memory.get(key) : recall(name, key)) as Value,
    remember: (key, value) => Promise.resolve(void memory.set(key, value)),
  };
  const link = polled!.connect(host);
  try {
    return await use(link, seen);
  } finally {
    await link.close?.();
    run.abort();
  }
}

/** Reads a device once, and says what it got or what to fix. It switches nothing. */
export async function probe(device: Device, bench: Bench): Promise<Probed> {
  if (!device.polled) return { ok: true, report: "posts to the hub, so there is nothing to read.", fields: {} };
  return await withLink(device, bench, async (link, { fields, notes }) => {
    try {
      const line = await (link.check ? link.check() : link.poll());
      const told = [line, ...Object.entries(fields).map(([field, value]) => `${field}=${value}`)].filter(Boolean);
      const remarks = [...notes].map((it) => ` (${it})`).join("");
      return { ok: told.length > 0, report: (told.join(" ") || "answered, but with no values.") + remarks, fields };
    } catch (error) {
      return { ok: false, report: `${error instanceof Asleep ? "asleep: " : ""}${messageOf(error)}`, fields };
    }
  });
}
