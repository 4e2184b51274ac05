import { existsSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import type { Log } from "../actors/runtime/log.ts";
import { secretsOf } from "../config/settings.ts";
import { STARTER_CONFIG } from "../config/starter.ts";
import { warningsOf } from "../config/warnings.ts";
import type { Destinations } from "../drivers/discovery/on_network.ts";
import { writeAtomically } from "../drivers/wire/write_file.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Hub } from "../hub/hub.ts";
import { hasLetBrowserIn } from "../hub/paired.ts";
import { startHub } from "../hub/start.ts";
import { stopHub } from "../hub/stop.ts";
import { openStorage } from "../hub/storage.ts";
import type { App } from "../routes/env.ts";
import { type Command, configOf, type Invocation } from "./command.ts";
import { HOME_NETWORK } from "./home_network.ts";
import { invitationText } from "./pair.ts";
import { consoleLog, outliveStrayErrors, stopSignal } from "./process.ts";
import { announce } from "./running_hub.ts";

/** A hub that is listening. */
export interface RunningHub {
  hub: Hub;
  app: App;
  url: string;
  /** Switches the plugs off, stores what has arrived, and lets go of the data folder. Fails if a plug may still be on. */
  stop(): Promise<void>;
}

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
    await runUntilSignal(invocation, log, { destinations: HOME_NETWORK });
  },
};

/** What sets a real hub and the demo's apart. */
interface Surroundings {
  /** Where a real hub's search for devices may call. */
  destinations?: Destinations;
  /** What runs beside the demo's hub. */
  simulate?(running: RunningHub): Promise<void>;
}

/** Runs a hub until the process is told to stop. */
export async function runUntilSignal(
  invocation: Invocation,
  log: Log,
  { destinations, simulate }: Surroundings,
): Promise<void> {
  const signal = stopSignal();
  const running = await serveHub(invocation, log, simulate !== undefined, destinations);
  outliveStrayErrors(log);
  if (!simulate && !hasLetBrowserIn(invocation.dataFolder)) await offerPairing(running);
  await Promise.race([signal, simulate?.(running).then(() => signal) ?? signal]).finally(running.stop);
}

/** The link goes past the log, so that nothing which keeps or passes on log lines has its code. */
async function offerPairing({ hub, app, url }: RunningHub): Promise<void> {
  const init = { method: "POST", headers: { authorization: `Bearer ${hub.token}` } };
  try {
    const reply = await app.request(`${url}/api/pair/links`, init, { peer: undefined, local: undefined });
    console.log(invitationText(await reply.json()));
  } catch (error) {
    hub.system.log.warn("hub", `cannot show a pairing link, so give the dashboard the token: ${messageOf(error)}`);
  }
}

/** Starts a hub, and serves its API. The log brings the clock. */
export async function serveHub(
  invocation: Invocation,
  log: Log,
  simulated: boolean,
  destinations?: Destinations,
): Promise<RunningHub> {
  // The other commands do without the time and memory that these take.
  const { createApp } = await import("../routes/app.ts");
  const { listen } = await import("../routes/server.ts");
  const config = configOf(invocation);
  log.hide(secretsOf(config));
  const storage = await openStorage(invocation, config, log);
  // The port is taken before any actor starts, so that a second hub never touches the first one's plugs.
  const server = await listen(() => app, config.http.host, config.http.port, log.clock).catch((error) => {
    storage.folder.close();
    throw error;
  });
  const hub = startHub({ place: invocation, config, storage, log, simulated });
  const app: App = createApp(hub, destinations);

  const host = config.http.host.replace(/^(0\.0\.0\.0|::)$/, "localhost");
  const url = `http://${host.includes(":") ? `[${host}]` : host}:${server.port}`;
  announce(invocation.dataFolder, config.http.host, server.port);
  log.info("hub", `listening on ${url}${host === config.http.host ? "" : " and this machine's other addresses"}`);
  log.info("hub", `days follow ${config.timeZone}. The token is in ${storage.tokenOrigin}`);
  for (const warning of warningsOf(config)) log.warn("rules", warning);
  for (const warning of config.forecast?.warnings ?? []) log.warn("forecast", warning);
  return { hub, app, url, stop: () => stopHub(hub, storage, () => server.close()) };
}
