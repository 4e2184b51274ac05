import { existsSync, statfsSync } from "node:fs";
import { join } from "node:path";
import type { Config } from "../config/settings.ts";
import { DAMAGED, isDamage } from "../db/backup.ts";
import { backupsIn, databasePath } from "../db/open.ts";
import { localIso } from "../energy/calendar/calendar.ts";
import { messageOf } from "../energy/text/errors.ts";
import { HOUR, MINUTE } from "../energy/time.ts";
import type { HubSystem } from "./messages.ts";
import { flush, type Recorder } from "./recorder/recorder.ts";
import type { Actor } from "./runtime/actor.ts";

interface Handlers {
  /** Answers with the copy that is being made, if one is. It is wrapped, since that can take minutes. */
  caughtUp(): { copied: Promise<void> | undefined };
}

/** The actor that makes the nightly backup and watches the disk. */
export type Caretaker = Actor<Handlers>;

/** What the caretaker works with. */
export interface CaretakerParts {
  system: HubSystem;
  config: Config;
  dataFolder: string;
  recorder: Recorder;
}

const NIGHTLY = /^wattshed-\d{4}-\d\d-\d\d\.db$/;
const BACKUP_AT_MS = 3 * HOUR;
const LOOK_MS = 10 * MINUTE;

/** Enough for some years of history. Less is a fault, and a backup does not eat into it. */
const SPARE_BYTES = 200e6;

/** Copies the hub's database to a file, on another thread. */
export async function copyInBackground(
  { dataFolder, recorder }: CaretakerParts,
  target: string,
  signal?: AbortSignal,
): Promise<void> {
  await flush(recorder);
  await copyOnThread(databasePath(dataFolder), target, signal);
}

/** Copies any database, and checks the copy, on another thread. */
export async function copyOnThread(source: string, target: string, signal?: AbortSignal): Promise<void> {
  const worker = new Worker(new URL("../db/backup_worker.ts", import.meta.url), { type: "module" });
  const { promise, resolve } = Promise.withResolvers<string | undefined>();
  const giveUp = (): void => resolve("the hub stopped");
  signal?.addEventListener("abort", giveUp);
  worker.onmessage = ({ data }) => resolve(data);
  worker.onerror = (event) => (event.preventDefault(), resolve(event.message));
  worker.postMessage([source, target]);
  const failure = await promise;
  signal?.removeEventListener("abort", giveUp);
  worker.terminate();
  if (failure) throw new Error(failure);
}

/** The room on a folder's disk. It is unknown without Deno's permission to ask. */
function freeBytes(folder: string): number | undefined {
  try {
    const { bavail, bsize } = statfsSync(folder);
    return bavail * bsize;
  } catch {
    return undefined;
  }
}

/** Makes a folder for a copy of the database. Throws if its disk has too little room for one. */
export function prepareForCopy(dataFolder: string, folder: string): void {
  Deno.mkdirSync(folder, { recursive: true });
  if ((freeBytes(folder) ?? Infinity) < Deno.statSync(databasePath(dataFolder)).size + SPARE_BYTES) {
    throw new Error("its disk has too little room");
  }
}

export function startCaretaker(services: CaretakerParts): Caretaker {
  const { system: { clock, log }, dataFolder, config: { timeZone, backup } } = services;
  const folder = backup.folder ?? backupsIn(dataFolder);
  const night = (): string => localIso(clock.now() - BACKUP_AT_MS, timeZone).slice(0, 10);
  const sizeOf = (name: string): number => Deno.statSync(join(folder, name)).size;
  const namesIn = (): string[] =>
    existsSync(folder) ? [...Deno.readDirSync(folder)].map(({ name }) => name).sort() : [];
  // A hub that is off at night catches up, but a first start makes no copy of nothing.
  let triedNight = namesIn().some((name) => NIGHTLY.test(name)) ? "" : night();

  async function backUp(name: string, signal: AbortSignal): Promise<void> {
    for (const left of namesIn().filter((it) => /^wattshed-.*\.partial/.test(it))) Deno.removeSync(join(folder, left));
    prepareForCopy(dataFolder, folder);
    await copyInBackground(services, join(folder, name), signal);
    // A much larger copy may hold what the database has lost, so that one is left for the owner to remove.
    const older = namesIn().filter((it) => NIGHTLY.test(it) && it !== name).reverse().slice(backup.keep - 1);
    for (const it of older) if (sizeOf(it) < 2 * sizeOf(name)) Deno.removeSync(join(folder, it));
  }

  function report(error: unknown): void {
    if (isDamage(error)) log.fault(...DAMAGED);
    else log.fault("backup", `the nightly copy failed: ${messageOf(error)}. Check ${folder}, or set backup.folder.`);
  }

  return services.system.spawn<Handlers>({
    name: "caretaker",
    start(context) {
      let copied: Promise<void> | undefined;
      function look(): void {
        const free = freeBytes(dataFolder) ?? Infinity;
        if (free >= SPARE_BYTES) log.recovered("disk");
        else log.fault("disk", `only ${Math.floor(free / 1e7) * 10} MB is free. Make room before readings are lost.`);
        const name = `wattshed-${night()}.db`;
        if (backup.keep === 0 || copied || triedNight === night() || night() < "2001") return;
        triedNight = night();
        if (existsSync(join(folder, name))) return;
        copied = backUp(name, context.signal).then(
          () => log.recovered("backup"),
          (error) => void (context.signal.aborted || report(error)),
        )
          .finally(() => copied = undefined);
      }
      const again = (): void => (look(), context.after(LOOK_MS, again));
      // A start is busy enough, and its clock may yet be set.
      context.after(MINUTE, again);
      return { caughtUp: () => ({ copied }) };
    },
  });
}
