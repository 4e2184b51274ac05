import { systemClock } from "../actors/runtime/clock.ts";
import { type Config, storeSettingsOf } from "../config/settings.ts";
import { databasePath, openDataFolder, openForReading } from "../db/open.ts";
import { Store } from "../db/store.ts";
import { parseTime } from "../energy/calendar/calendar.ts";
import { quote } from "../energy/text/text.ts";
import { MINUTE, minuteOf, type Span } from "../energy/time.ts";
import type { Reader } from "../hub/history.ts";
import { openStore } from "../hub/storage.ts";
import type { Invocation } from "./command.ts";
import { runningHub } from "./running_hub.ts";

/** Opens history for a command that only reads it, up to date, whether or not the hub is running. */
export async function openHistory(invocation: Invocation, config: Config): Promise<Reader & Disposable> {
  const { dataFolder } = invocation;
  const db = openForReading(dataFolder);
  if (!db) throw new Error(`There is no history yet: ${databasePath(dataFolder)} does not exist.`);
  const api = runningHub(invocation);
  // Any query makes the hub work in all that it has received.
  if (api) await (await api("/api/energy?from=1970-01-02&money=false")).arrayBuffer();
  else db.close();
  const folder = api ? { db, close: () => db.close() } : openDataFolder(dataFolder);
  const store = api ? new Store(db, storeSettingsOf(config)) : openStore(folder.db, config, console.error);
  while (!api && store.work());
  return { store, config, system: { clock: systemClock }, [Symbol.dispose]: folder.close };
}

/** The span that `--from` and `--to` give. Either defaults to that end of `whole`. */
export function spanOfFlags({ flags }: Invocation, timeZone: string, whole: Span): Span {
  const [from, to] = (["from", "to"] as const).map((flag) => {
    const time = flags[flag] === undefined ? whole[flag] * MINUTE : parseTime(flags[flag], timeZone);
    if (time !== undefined && time >= 0 && time < 7e12) return time;
    throw new Error(`--${flag} is ${quote(flags[flag] ?? "")}. It must be like 2026-06-21 or 2026-06-21T14:00.`);
  });
  if (from! >= to!) throw new Error("That range is empty. --from must be before --to, which is exclusive.");
  return { from: minuteOf(from!), to: Math.ceil(to! / MINUTE) };
}
