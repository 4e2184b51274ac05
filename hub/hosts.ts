// What the running hub lends to the links of devices and outputs.
import { basename } from "node:path";
import { outputLogName } from "../actors/output.ts";
import { ownerOf } from "../config/devices.ts";
import { readState, writeState } from "../db/state.ts";
import { type BaseHost, DeviceError, type Feed, type Host, type Values } from "../drivers/driver.ts";
import { importFile } from "../drivers/files/import_file.ts";
import type { OutputHost } from "../drivers/output.ts";
import { columnOf, type Fields, screen, unitName } from "../energy/fields.ts";
import { MINUTE } from "../energy/time.ts";
import { historyFor } from "./history.ts";
import { hubDestination } from "./importer.ts";
import type { Services } from "./services.ts";
import { readBatteryOrder, readLive, readPlugs, type Watched } from "./views.ts";

/** Readings that may wait for room in a mailbox. Beyond this, the device goes unsampled until there is room. */
const MOST_HELD_BACK = 1000;

/** The key that something a device or an output remembers is stored under. */
export function memoryKey(who: string, key: string): string {
  return `memory.${who}.${key}`;
}

/** `who` is the name that it has in the log, the counts and the database. */
export function baseHost({ system, store, recorder, config }: Services, name: string, who = name): BaseHost {
  const { clock, log, counts } = system;
  return {
    name,
    clock,
    timeZone: config.timeZone,
    count: (what) => counts.add(who, what),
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
  const { system: { clock, bus, counts }, store, pool } = services;
  let heldBack = 0;

  function screened(values: Values): Fields {
    const { fields, skipped } = screen(values);
    counts.add(name, "bad_values", skipped.length);
    return fields;
  }

  const feed = (device: string): Feed => ({
    emit(values, freshMs): void {
      const fields = screened(values);
      if (device === name) watch(fields);
      if (Object.keys(fields).length === 0 || signal.aborted) return;
      // Not awaited: a plug must still be switched while the recorder pushes back.
      if (heldBack >= MOST_HELD_BACK) return counts.add(name, "unsampled");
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
    ...baseHost(services, name),
    ...feed(name),
    unit: (id) => feed(unitName(name, id)),
    dataFolder: services.dataFolder,
    importFile: (path, timezone = services.config.timeZone) =>
      services.edits.import(() =>
        importFile(
          { path, name: basename(path) },
          // Nobody is there to add --force, so what would stop a file is only logged.
          { device: name, timezone, homeZone: services.config.timeZone, latest: clock.now(), force: true },
          hubDestination(services),
        )
      ),
    async isGridByDefault(): Promise<boolean> {
      if (services.config.chosen.grid) return false;
      const view = await services.house.ask("view").catch(() => undefined);
      return view?.sources.grid.includes(name) ?? false;
    },
    shared: pool.lend(signal),
  };
}

/** The host of an output. */
export function outputHost(hub: Services & Watched, name: string): OutputHost {
  return {
    ...baseHost(hub, name, outputLogName(name)),
    dataFolder: hub.dataFolder,
    history: historyFor(hub, name),
    hasDevice: (device) => ownerOf(hub.config, device) !== undefined,
    live: () => readLive(hub),
    plugs: () => readPlugs(hub),
    batteryOrder: () => readBatteryOrder(hub),
    faults: () => [...hub.system.log.faults].map(([who, { message, since }]) => ({ who, message, since })),
    async setMode(plug, mode, forMs): Promise<void> {
      const until = forMs && { until: hub.system.clock.now() + forMs };
      await hub.diverter.ask("override", {
        plug,
        override: mode === "auto" ? undefined : { on: mode === "on", ...until },
      });
    },
  };
}
