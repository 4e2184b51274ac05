import { runJob, workOffAll } from "../actors/recorder/recorder.ts";
import { Unavailable } from "../actors/runtime/actor.ts";
import { breathe } from "../actors/runtime/clock.ts";
import type { Config } from "../config/settings.ts";
import { addStandIn } from "../db/arrivals.ts";
import { CopyWatch } from "../db/copies.ts";
import { isChanging } from "../db/mend/change.ts";
import type { UndoLog } from "../db/mend/undo.ts";
import type { Mark } from "../db/spans.ts";
import type { Store } from "../db/store.ts";
import type { Destination } from "../drivers/files/import_file.ts";
import { type Frame, within } from "../energy/history/frame.ts";
import type { Imported } from "../energy/history/imported.ts";
import { lookUpsIn, surroundingsOf } from "./import_overlap.ts";
import type { Services } from "./services.ts";

/** A longer write would keep a meter or a plug waiting. */
const MINUTES_PER_WRITE = 240;

/** So would more new fields at once: each alters three tables, which takes longer the wider they are. */
const NEW_FIELDS_PER_WRITE = 8;

/** The first configured device with a driver. */
export function deviceWith({ devices }: Config, driver: string): string | undefined {
  return [...devices.values()].find((it) => it.driver.name === driver)?.name;
}

/** What an import reads of history, however it writes. */
function readsOf(store: Store): Pick<Destination, "stored" | "lackOfRoom"> {
  const { minutes } = store;
  return {
    stored: (names, span) => minutes.loader(names.filter((name) => minutes.columns.has(name)))(span),
    lackOfRoom: (names) => store.lackOfRoom(names),
  };
}

/** Where the running hub puts one imported file: through the recorder, a part at a time, with all else going on between. */
export function hubDestination(services: Services, undoLog?: UndoLog): Destination {
  const { store, recorder } = services;
  const copies = new CopyWatch(store);
  return {
    deviceWith: (driver) => deviceWith(services.config, driver),
    ...surroundingsOf(services),
    ...readsOf(store),
    async write(imported): Promise<string | undefined> {
      if (isChanging(store)) await workOffAll(recorder);
      copies.see(imported);
      undoLog?.see(imported);
      for (const part of shortWrites(imported, store)) {
        await breathe();
        const stored = await recorder.ask("overlay", { ...part, standsIn: imported.standsIn });
        if (!stored) throw new Unavailable("The import could not be written to disk");
        if (stored.refusal) return stored.refusal;
      }
      await breathe();
      return undefined;
    },
    async finish(): Promise<string[]> {
      const found = copies.copies();
      if (found.length > 0) await runJob(recorder, () => markCopies(store, found));
      return found.map(copyNote);
    },
  };
}

/** The same for a command that has the data folder to itself. */
export function storeDestination(store: Store, config: Config): Destination {
  const copies = new CopyWatch(store);
  return {
    deviceWith: (driver) => deviceWith(config, driver),
    ...lookUpsIn(store, config),
    ...readsOf(store),
    write(imported): string | undefined {
      while (isChanging(store)) store.work();
      copies.see(imported);
      return store.overlay(imported);
    },
    finish(): string[] {
      const found = copies.copies();
      if (found.length > 0) markCopies(store, found);
      return found.map(copyNote);
    },
  };
}

function markCopies(store: Store, copies: readonly Mark[]): void {
  store.transaction(() => copies.forEach((copy) => addStandIn(store, copy)));
}

function copyNote({ device, about }: Mark): string {
  return `${about} already has these very figures, so ${device} counts only where ${about} has none`;
}

/** Cuts a part of a file into writes that are short. Each must be stored before the next is asked for. */
function* shortWrites({ frame, totals }: Imported, store: Store): Generator<Imported> {
  for (let from = frame?.from ?? 0; frame && from < frame.to; from += MINUTES_PER_WRITE) {
    const slice = within(frame, { from, to: Math.min(from + MINUTES_PER_WRITE, frame.to) });
    yield* newFieldsAhead(slice, store);
    yield { frame: slice };
  }
  if (totals) yield { totals };
}

/** All but the last few of a frame's new fields, a few at a time. To write them again with the rest changes nothing. */
function* newFieldsAhead(frame: Frame, { minutes }: Store): Generator<Imported> {
  const added = [...frame.columns].filter(([name, values]) =>
    !minutes.columns.has(name) && values.some(Number.isFinite)
  );
  while (added.length > NEW_FIELDS_PER_WRITE) {
    yield { frame: { ...frame, columns: new Map(added.splice(0, NEW_FIELDS_PER_WRITE)) } };
  }
}
