// The two ways in which the command imports a file: by itself, or through a hub that is running.
import { basename } from "node:path";
import { breathe } from "../actors/runtime/clock.ts";
import { type Config, storeSettingsOf } from "../config/settings.ts";
import { checkFormat, MIGRATIONS } from "../db/migrations.ts";
import { type DataFolder, openDataFolder, openForReading } from "../db/open.ts";
import { lackOfRoom } from "../db/room.ts";
import { Store } from "../db/store.ts";
import { type Destination, importFile, NOWHERE } from "../drivers/files/import_file.ts";
import type { ImportOptions } from "../drivers/files/intake.ts";
import { addFailure, emptyReport } from "../drivers/files/report.ts";
import { removeLeftovers } from "../drivers/files/scratch.ts";
import type { FileReport } from "../drivers/import.ts";
import { lookUpsIn } from "../hub/import_overlap.ts";
import { deviceWith, storeDestination } from "../hub/importer.ts";
import { openStore } from "../hub/storage.ts";
import { importRefusalSchema } from "../routes/schemas/import.ts";
import type { Invocation } from "./command.ts";
import { FILE_FLAGS, fileOptionsOf } from "./files.ts";
import { type HubApi, Refused, runningHub } from "./running_hub.ts";

/** One way to import files. */
export interface Importer extends Disposable {
  run(path: string): Promise<FileReport>;
  /** The share of the present file that is done. */
  done(): Promise<number> | number;
}

/** Nothing waits on the command but its progress line and Ctrl-C, so it seldom pauses. */
const PAUSE_EVERY_MS = 200;

const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 } as const;

/** The importer for a command line. A dry run only reads history, so it needs neither the hub nor its token. */
export function importerFor(invocation: Invocation, config: Config): Importer {
  const { flags: { force, "dry-run": dryRun }, dataFolder } = invocation;
  const options = { ...fileOptionsOf(invocation, config.timeZone), force, dryRun };
  if (dryRun) return direct(openToLook(dataFolder), undefined, config, options);
  const api = runningHub(invocation);
  if (api) return throughHub(api, invocation);
  const folder = openDataFolder(dataFolder);
  removeLeftovers(dataFolder);
  return direct(folder, dataFolder, config, options);
}

function openToLook(dataFolder: string): Pick<DataFolder, "db" | "close"> | undefined {
  const db = openForReading(dataFolder);
  if (!db) return undefined;
  if (checkFormat(db) === MIGRATIONS.length) return { db, close: () => db.close() };
  db.close();
  console.log("History is in an older format, so this dry run cannot say what it already has. Start the hub once.");
  return undefined;
}

function direct(
  folder: Pick<DataFolder, "db" | "close"> | undefined,
  scratchFolder: string | undefined,
  config: Config,
  options: ImportOptions,
): Importer {
  const store = folder &&
    (options.dryRun ? new Store(folder.db, storeSettingsOf(config)) : openStore(folder.db, config, console.error));
  let done = 0;
  let pausedAt = Date.now();
  const pacing: Partial<Destination> = {
    scratchFolder,
    onProgress: (share) => done = share,
    async pause(): Promise<void> {
      if (Date.now() - pausedAt < PAUSE_EVERY_MS) return;
      await breathe();
      pausedAt = Date.now();
    },
  };
  return {
    async run(path): Promise<FileReport> {
      using _signals = exitOnSignals();
      const destination = store ? storeDestination(store, config) : withoutHistory(config);
      return await importFile({ path, name: basename(path) }, options, { ...destination, ...pacing });
    },
    done: () => done,
    [Symbol.dispose](): void {
      while (!options.dryRun && store?.work());
      folder?.close();
    },
  };
}

function withoutHistory(config: Config): Destination {
  return {
    ...NOWHERE,
    ...lookUpsIn(undefined, config),
    lackOfRoom: (names) => lackOfRoom([], names),
    deviceWith: (driver) => deviceWith(config, driver),
  };
}

/** An exit removes the temporary files, which dying of a signal would not. */
function exitOnSignals(): Disposable {
  const listeners = new DisposableStack();
  const signals = Deno.build.os === "windows" ? ["SIGINT"] as const : ["SIGINT", "SIGTERM"] as const;
  for (const signal of signals) {
    const exit = (): never => Deno.exit(EXIT_CODES[signal]);
    Deno.addSignalListener(signal, exit);
    listeners.defer(() => Deno.removeSignalListener(signal, exit));
  }
  return listeners;
}

function throughHub(api: HubApi, { flags }: Invocation): Importer {
  const given = FILE_FLAGS.flatMap((flag) => [flags[flag] ?? []].flat().map((value) => [flag, value]));
  if (flags.force) given.push(["force", "true"]);
  return {
    async run(path): Promise<FileReport> {
      const name = basename(path);
      const query = new URLSearchParams([...given, ["name", name]]);
      try {
        const file = await Deno.open(path);
        const reply = await api(`/api/import?${query}`, { method: "POST", body: file.readable });
        return await reply.json();
      } catch (error) {
        const refusal = error instanceof Refused ? importRefusalSchema.safeParse(error.body).data : undefined;
        if (refusal) return refusal.report;
        const report = emptyReport(name);
        addFailure(report, error);
        return report;
      }
    },
    async done(): Promise<number> {
      const progress = await (await api("/api/import")).json();
      return progress?.done ?? 1;
    },
    [Symbol.dispose](): void {},
  };
}
