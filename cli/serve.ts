import { existsSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { startCaretaker } from "../actors/caretaker.ts";
import { Devices } from "../hub/devices.ts";
import type { Services } from "../hub/hosts.ts";
import { startOutput } from "../actors/output.ts";
import { startDiverter } from "../actors/diverter.ts";
import { startHouse } from "../actors/house.ts";
import type { Topics } from "../actors/messages.ts";
import { KEPT_PLUGS, startRecorder } from "../actors/recorder/recorder.ts";
import { within } from "../actors/runtime/clock.ts";
import type { Log } from "../actors/runtime/log.ts";
import { System } from "../actors/runtime/system.ts";
import { Tally } from "../actors/runtime/counts.ts";
import { type ConfigEdit, editConfig } from "../config/edit.ts";
import { type Config, planOf, secretsOf, storeSettingsOf, warningsOf } from "../config/settings.ts";
import { STARTER_CONFIG } from "../config/starter.ts";
import { loadToken } from "../config/token.ts";
import { writeAtomically } from "../config/write_file.ts";
import { expectedSources } from "../db/house.ts";
import { type DataFolder, FolderInUse, openDataFolder } from "../db/open.ts";
import { readState } from "../db/state.ts";
import { Store } from "../db/store.ts";
import { Pool } from "../drivers/wire/pool.ts";

import { SECOND } from "../energy/time.ts";
import { createApp } from "../routes/app.ts";
import type { App, Hub } from "../routes/hub.ts";
import { listen } from "../routes/server.ts";
import { type Command, configOf, type Invocation } from "./command.ts";
import { switchRuledPlugsOff } from "../hub/last_resort.ts";
import { announce } from "./running_hub.ts";
import { consoleLog, outliveStrayErrors, stopSignal } from "./process.ts";

/** A hub that is listening. */
export interface RunningHub {
  hub: Hub;
  app: App;
  url: string;
  /** Switches the plugs off, stores what has arrived, and lets go of the data folder. Fails if a plug may still be on. */
  stop(): Promise<void>;
}

/** How long devices get to finish at shutdown. A slow strip takes its outlets one by one. */
const DEVICES_STOP_MS = 25 * SECOND;

const OUTPUTS_STOP_MS = 10 * SECOND;

export const serve: Command = {
  summary: "Runs the hub. With no config, it writes a first one.",
  flags: ["host", "port"],
  async run(invocation): Promise<void> {
    const log = consoleLog();
    const { configFile } = invocation;
    if (!existsSync(configFile)) {
      mkdirSync(dirname(configFile), { recursive: true });
      writeAtomically(configFile, STARTER_CONFIG, 0o600);
      log.info("config", `wrote ${configFile}. Add your devices there`);
    }
    await runUntilSignal(invocation, log);
  },
};

/** Runs a hub until the process is told to stop. A hub with `simulate` is the demo's, and that runs beside it. */
export async function runUntilSignal(
  invocation: Invocation,
  log: Log,
  simulate?: (running: RunningHub) => Promise<void>,
): Promise<void> {
  const signal = stopSignal();
  const running = await startHub(invocation, log, simulate !== undefined);
  outliveStrayErrors(log);
  await Promise.race([signal, simulate?.(running).then(() => signal) ?? signal]).finally(running.stop);
}

/** If the data folder cannot be used, and no other hub has it, the plugs are made safe before the start fails. */
async function openStorage(
  { dataFolder, environment }: Invocation,
  config: Config,
  log: Log,
): Promise<{ folder: DataFolder; store: Store; token: string; origin: string }> {
  let folder: DataFolder | undefined;
  try {
    folder = openDataFolder(dataFolder);
    return { folder, store: new Store(folder.db, storeSettingsOf(config)), ...loadToken(dataFolder, environment) };
  } catch (error) {
    folder?.close();
    if (!(error instanceof FolderInUse)) await switchRuledPlugsOff(config, dataFolder, log);
    throw error;
  }
}

/** Wires the hub together and starts it. The log brings the clock. */
export async function startHub(invocation: Invocation, log: Log, simulated: boolean): Promise<RunningHub> {
  const { configFile, dataFolder, environment } = invocation;
  const config = configOf(invocation);
  const devices = [...config.devices.values()];
  log.hide(secretsOf(config));
  const { folder, store, token, origin } = await openStorage(invocation, config, log);
  log.hide([token]);
  // The port is taken before any actor starts, so that a second hub never touches the first one's plugs.
  const server = await listen(() => app, config.http.host, config.http.port, log.clock).catch((error) => {
    folder.close();
    throw error;
  });

  const system = new System<Topics>(log.clock, log);
  log.onFault = (who, message, active) => system.bus.publish("alert", { time: log.clock.now(), who, message, active });
  const recorder = startRecorder(system, store);
  const services: Services = { config, dataFolder, system, store, recorder, tally: new Tally(), pool: new Pool() };
  const hub: Hub = Object.assign(services, {
    token,
    simulated,
    devices: new Devices(services),
    outputs: new Map(),
    caretaker: startCaretaker(services),
    diverter: startDiverter(system, {
      plugs: devices.filter((it) => it.driver.switches).map((it) => it.name),
      timeZone: config.timeZone,
      rules: config.rules,
      kept: readState<Topics["kept"]>(folder.db, KEPT_PLUGS) ?? {},
    }),
    house: startHouse(system, config, expectedSources(store.minutes, planOf(config))(Number.MAX_SAFE_INTEGER)),
    async reconfigure(edit: ConfigEdit): Promise<void> {
      // The server and the outputs run as they were started, whatever else has been typed into the file since.
      const { http, timeZone, outputs } = config;
      hub.config = { ...editConfig(configFile, environment, edit), http, timeZone, outputs };
      log.hide(secretsOf(hub.config));
      await system.bus.publish("config", hub.config);
      await hub.devices.follow();
    },
  });
  for (const output of config.outputs.values()) hub.outputs.set(output.name, startOutput(hub, output));
  const app: App = createApp(hub);

  const host = config.http.host.replace(/^(0\.0\.0\.0|::)$/, "localhost");
  const url = `http://${host.includes(":") ? `[${host}]` : host}:${server.port}`;
  announce(dataFolder, config.http.host, server.port);
  log.info("hub", `listening on ${url}${host === config.http.host ? "" : " and this machine's other addresses"}`);
  log.info("hub", `days follow ${config.timeZone}. The token is in ${origin}`);

  for (const warning of warningsOf(config)) log.warn("rules", warning);

  async function stop(): Promise<void> {
    log.info("hub", "stopping");
    await hub.diverter.stop();
    // Outputs go last, so that they can still tell of the plugs going off.
    const stopAll = (actors: Iterable<{ stop(): Promise<void> }>): Promise<unknown> =>
      Promise.all([...actors].map((it) => it.stop()));
    await Promise.all([server.close(), within(log.clock, DEVICES_STOP_MS, stopAll(hub.devices.values()))]);
    await within(log.clock, OUTPUTS_STOP_MS, stopAll([...hub.outputs.values(), hub.caretaker]));
    await hub.house.stop();
    await hub.recorder.stop();
    folder.close();
    log.info("hub", "stopped");
    const stillOn = hub.devices.values().filter((it) => it.mayBeOn()).map((it) => it.spec.name);
    if (stillOn.length > 0) {
      throw new Error(`Could not switch off ${stillOn.join(", ")}, which may still be on. Switch off by hand.`);
    }
  }
  return { hub, app, url, stop };
}
