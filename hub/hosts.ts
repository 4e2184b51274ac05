// What the running hub lends to links.
import { basename } from "node:path";
import type { Config } from "../config/settings.ts";
import { readState, writeState } from "../db/state.ts";
import type { Store } from "../db/store.ts";
import { DeviceError, type Feed, type Host, type Lender, type Values } from "../drivers/driver.ts";
import { importFile } from "../drivers/files/import_file.ts";
import type { Pool } from "../drivers/wire/pool.ts";
import { columnOf, type Fields, screen, unitName } from "../energy/fields.ts";
import { MINUTE } from "../energy/time.ts";
import { hubDestination } from "./importer.ts";
import type { HubSystem } from "../actors/messages.ts";
import type { Recorder } from "../actors/recorder/recorder.ts";
import type { Tally } from "../actors/runtime/counts.ts";

/** The parts of the hub that devices, outputs and routes all stand on. */
export interface Services {
  /** As it is in force now. */
  config: Config;
  dataFolder: string;
  system: HubSystem;
  tally: Tally;
  pool: Pool;
  store: Store;
  recorder: Recorder;
}

/** Readings that may wait for room in a mailbox. Beyond this, the device goes unsampled until there is room. */
const MOST_HELD_BACK = 1000;

/** The key that something a device or an output remembers is stored under. */
export function memoryKey(who: string, key: string): string {
  return `memory.${who}.${key}`;
}

/** `who` is the name that it has in the log, the counts and the database. */
export function lenderFor({ system, tally, store, recorder, config }: Services, name: string, who = name): Lender {
  const { clock, log } = system;
  return {
    name,
    clock,
    timeZone: config.timeZone,
    count: (what) => tally.add(who, what),
    note: (message) => log.info(who, message),
    alert: (about, message) => message ? log.fault(`${who} (${about})`, message) : log.recovered(`${who} (${about})`),
    recall: (key) => readState(store.db, memoryKey(who, key)),
    async remember(key, value): Promise<void> {
      const write = (): void => writeState(store.db, memoryKey(who, key), value ?? null);
      if (await recorder.ask("write", write).catch(() => false)) return;
      throw new DeviceError("the hub cannot store what it has to remember, because its disk is failing.");
    },
  };
}

/** The host of one run of a device's actor. `watch` sees each of the device's own readings. */
export function deviceHost(
  services: Services,
  name: string,
  signal: AbortSignal,
  watch: (fields: Fields) => void,
): Host {
  const { system: { clock, bus }, tally, store, pool } = services;
  let heldBack = 0;

  function screened(values: Values): Fields {
    const { fields, skipped } = screen(values);
    tally.add(name, "bad_values", skipped.length);
    return fields;
  }

  const feed = (device: string): Feed => ({
    emit(values, freshMs): void {
      const fields = screened(values);
      if (device === name) watch(fields);
      if (Object.keys(fields).length === 0 || signal.aborted) return;
      // Not awaited: a plug must still be switched while the recorder pushes back.
      if (heldBack >= MOST_HELD_BACK) return tally.add(name, "unsampled");
      heldBack++;
      bus.publish("reading", { device, readings: [{ time: clock.now(), fields }], freshMs }).then(() => heldBack--);
    },
    async backfill(past): Promise<void> {
      const readings = past.filter(({ time }) => time <= clock.now() + MINUTE)
        .map(({ time, values }) => ({ time: Math.round(time), fields: screened(values) }))
        .filter(({ fields }) => Object.keys(fields).length > 0);
      if (readings.length > 0) await bus.publish("backfill", { device, readings });
    },
    lastStored(field): number | undefined {
      const extent = store.minutes.columns.get(columnOf(device, field));
      return extent && extent.last * MINUTE;
    },
  });
  return {
    ...lenderFor(services, name),
    ...feed(name),
    unit: (id) => feed(unitName(name, id)),
    dataFolder: services.dataFolder,
    importFile: (path, timezone = services.config.timeZone) =>
      importFile(
        { path, name: basename(path) },
        { device: name, timezone, homeZone: services.config.timeZone, latest: clock.now() },
        hubDestination(services),
      ),
    shared: pool.lend(signal),
  };
}
