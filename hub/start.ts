import { startCaretaker } from "../actors/caretaker.ts";
import { startDiverter } from "../actors/diverter/diverter.ts";
import { startHouse } from "../actors/house/house.ts";
import type { KeptHouse, Topics } from "../actors/messages.ts";
import { type OutputActor, startOutputActor } from "../actors/output.ts";
import { KEPT_HOUSE, KEPT_METERS, KEPT_PLUGS, startRecorder } from "../actors/recorder/recorder.ts";
import type { Log } from "../actors/runtime/log.ts";
import { System } from "../actors/runtime/system.ts";
import { ownerOf } from "../config/devices.ts";
import { type ConfigEdit, editConfig } from "../config/edit.ts";
import { type Config, type ConfiguredOutput, planOf, secretsOf } from "../config/settings.ts";
import { expectedSources } from "../db/house.ts";
import type { Minutes } from "../db/minutes.ts";
import { readState } from "../db/state.ts";
import { Pool } from "../drivers/wire/pool.ts";
import { columnOf, splitColumn } from "../energy/fields.ts";
import { Devices } from "./devices.ts";
import { outputHost } from "./hosts.ts";
import type { Hub } from "./hub.ts";
import type { Services } from "./services.ts";
import type { Place, Storage } from "./storage.ts";

/** What a hub starts from. The log brings the clock. */
export interface HubStart {
  place: Place;
  config: Config;
  storage: Storage;
  log: Log;
  /** Whether its devices are the demo's. */
  simulated: boolean;
}

/** Starts every actor. This is the one place that wires them together. */
export function startHub({ place, config, storage, log, simulated }: HubStart): Hub {
  const { store, token } = storage;
  const system = new System<Topics>(log.clock, log);
  log.onFault = (who, message, active) => system.bus.publish("alert", { time: log.clock.now(), who, message, active });
  const recorder = startRecorder(system, store);
  const sourcesInHistory = expectedSources(store.minutes, planOf(config))(Number.MAX_SAFE_INTEGER);
  const keptHouse = readState<KeptHouse>(store.db, KEPT_HOUSE) ??
    { batteries: batteriesInHistory(store.minutes, config), faults: {} };
  const house = startHouse(system, config, sourcesInHistory, keptHouse);
  const services: Services = { config, dataFolder: place.dataFolder, system, store, recorder, house, pool: new Pool() };

  // The hub is the same object as its services, so that all of them see an edited config.
  const hub: Hub = Object.assign(services, {
    token,
    simulated,
    devices: new Devices(services),
    outputs: new Map(),
    caretaker: startCaretaker(services),
    diverter: startDiverter(system, config, {
      plugs: readState<Topics["kept"]>(store.db, KEPT_PLUGS) ?? {},
      meters: readState<Topics["keptMeters"]>(store.db, KEPT_METERS) ?? {},
    }),
    reconfigure: (edit: ConfigEdit) => reconfigure(hub, place, edit),
  });
  for (const output of config.outputs.values()) hub.outputs.set(output.name, startOutput(hub, output));
  return hub;
}

/** Starts an output's actor, with what the hub lends to it. */
export function startOutput(hub: Hub, output: ConfiguredOutput): OutputActor {
  return startOutputActor(hub.system, output, outputHost(hub, output.name));
}

async function reconfigure(hub: Hub, { configFile, environment }: Place, edit: ConfigEdit): Promise<void> {
  // The server and the outputs run as they were started, whatever else has been typed into the file since.
  const { http, timeZone, outputs } = hub.config;
  hub.config = { ...editConfig(configFile, environment, edit), http, timeZone, outputs };
  hub.system.log.hide(secretsOf(hub.config));
  await hub.system.bus.publish("config", hub.config);
  await hub.devices.follow();
}

/** For a database that has no list of batteries yet: the devices whose charge level was stored in its last 90 days. */
function batteriesInHistory(minutes: Minutes, config: Config): string[] {
  const recentFrom = (minutes.span()?.to ?? 0) - 90 * 1440;
  const batteries: string[] = [];
  for (const [column, extent] of minutes.columns) {
    const [device, field] = splitColumn(column);
    if (field !== "battery_pct" || !extent || extent.last < recentFrom) continue;
    const owner = ownerOf(config, device);
    if (owner && !owner.historyOnly && minutes.columns.has(columnOf(device, "battery_w"))) batteries.push(device);
  }
  return batteries;
}
