import { startCaretaker } from "../actors/caretaker.ts";
import { type Diverter, startDiverter } from "../actors/diverter/diverter.ts";
import { type House, startHouse } from "../actors/house/house.ts";
import type { HubSystem, KeptHouse, Topics } from "../actors/messages.ts";
import { KEPT_HOUSE, KEPT_METERS, KEPT_PLUGS, startRecorder } from "../actors/recorder/recorder.ts";
import { Unavailable } from "../actors/runtime/actor.ts";
import type { Log } from "../actors/runtime/log.ts";
import { System } from "../actors/runtime/system.ts";
import { ownerOf } from "../config/devices.ts";
import { type ConfigEdit, prepareEdit } from "../config/edit.ts";
import { type Config, planOf, secretsOf } from "../config/settings.ts";
import { DAMAGED } from "../db/backup.ts";
import { expectedAt } from "../db/expected.ts";
import type { Minutes } from "../db/minutes.ts";
import { readState } from "../db/state.ts";
import type { Store } from "../db/store.ts";
import { Pool } from "../drivers/wire/pool.ts";
import { columnOf, splitColumn } from "../energy/fields.ts";
import { ALL_TIME } from "../energy/time.ts";
import { Devices } from "./devices.ts";
import { followBackup, followEdit, startLookingAhead, startOutputs } from "./follow.ts";
import { HistoryEdits } from "./history_edits.ts";
import type { Hub } from "./hub.ts";
import { Refusal } from "./mend/workshop.ts";
import type { Place } from "./place.ts";
import type { Services } from "./services.ts";
import { stopActors } from "./stop.ts";
import type { Storage } from "./storage.ts";

/** The faults of the actors that go on. */
const OUTLAST_A_PAUSE = [DAMAGED[0], "backup", "disk", "clock", "storage", "history"];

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
  const { folder, store, token } = storage;
  const system = new System<Topics>(log.clock, log);
  log.onFault = (who, message, active) => system.bus.publish("alert", { time: log.clock.now(), who, message, active });
  const recorder = startRecorder(system, store);
  const house = startHouseFromStore(system, config, store);
  const services: Services = {
    config,
    dataFolder: place.dataFolder,
    system,
    store,
    recorder,
    house,
    pool: new Pool(),
    edits: new HistoryEdits(),
  };

  // The hub is the same object as its services, so that all of them see an edited config.
  const hub: Hub = Object.assign(services, {
    place,
    folder,
    token,
    simulated,
    devices: new Devices(services),
    outputs: new Map(),
    caretaker: startCaretaker(services),
    diverter: startDiverterFromStore(services),
    paused: Promise.resolve(),
    reconfigure: (edit: ConfigEdit) => inTurn(hub, () => reconfigure(hub, edit)),
  });
  startLookingAhead(hub);
  startOutputs(hub);
  return hub;
}

/** Stops all but the recorder and the server as at a shutdown, runs a job, and starts them again from what is stored. */
export function pauseHub(hub: Hub, job: () => Promise<void>): Promise<void> {
  return inTurn(hub, () => pause(hub, job));
}

/** Pauses and edits run one at a time, since each stops and starts actors. */
function inTurn(hub: Hub, work: () => Promise<void>): Promise<void> {
  const done = hub.paused.then(() => {
    if (hub.diverter.state === "stopped") throw new Unavailable("The hub is stopping");
    return work();
  });
  hub.paused = done.catch(() => {});
  return done;
}

async function pause(hub: Hub, job: () => Promise<void>): Promise<void> {
  const { log } = hub.system;
  await stopActors(hub);
  for (const { spec } of hub.devices.takeAll().filter((actor) => actor.mayBeOn())) {
    log.warn(spec.name, "could not be switched off first, and may still be on.");
  }
  // The actors raise again the faults that last.
  for (const who of [...log.faults.keys()].filter((it) => !OUTLAST_A_PAUSE.includes(it))) log.forget(who);
  try {
    await job();
  } finally {
    hub.house = startHouseFromStore(hub.system, hub.config, hub.store);
    hub.diverter = startDiverterFromStore(hub);
    startLookingAhead(hub);
    await hub.devices.follow();
    startOutputs(hub);
  }
}

function startHouseFromStore(system: HubSystem, config: Config, { db, minutes }: Store): House {
  const kept = readState<KeptHouse>(db, KEPT_HOUSE) ?? { batteries: batteriesInHistory(minutes, config), faults: {} };
  return startHouse(system, config, expectedAt(minutes, planOf(config), ALL_TIME.to), kept);
}

function startDiverterFromStore({ system, config, store }: Services): Diverter {
  return startDiverter(system, config, {
    plugs: readState<Topics["kept"]>(store.db, KEPT_PLUGS) ?? {},
    meters: readState<Topics["keptMeters"]>(store.db, KEPT_METERS) ?? {},
  });
}

/** The server, the time zone and the outputs change only if the edit is about them, whatever was typed in the file. */
function configInForce(saved: Config, running: Config, { sections = [] }: ConfigEdit): Config {
  const { host, port } = running.http;
  return {
    ...saved,
    http: sections.includes("http") ? { ...saved.http, host, port } : running.http,
    timeZone: sections.includes("timezone") ? saved.timeZone : running.timeZone,
    outputs: sections.includes("outputs") ? saved.outputs : running.outputs,
  };
}

async function reconfigure(hub: Hub, edit: ConfigEdit): Promise<void> {
  const before = hub.config;
  const prepared = prepareEdit(hub.place.configFile, hub.place.environment, edit);
  const config = configInForce(prepared.config, before, edit);
  const changesZone = config.timeZone !== before.timeZone;
  if (changesZone && hub.edits.isBusy) {
    throw new Refusal("conflict", "History is being changed or imported to. Change the time zone when that is done.");
  }
  prepared.write();

  async function announce(): Promise<void> {
    hub.config = config;
    hub.system.log.hide(secretsOf(config));
    await hub.system.bus.publish("config", config);
  }

  if (changesZone) {
    // Actors and links are given their zone when they start. What imports replaced is by the old zone's days.
    await hub.edits.change(() => pause(hub, announce));
    hub.edits.undoLogs.clear();
  } else {
    await announce();
    await followEdit(hub, before);
  }
  await followBackup(hub, before);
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
