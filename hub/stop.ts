import type { OutputActor } from "../actors/output.ts";
import { within } from "../actors/runtime/clock.ts";
import { SECOND } from "../energy/time.ts";
import type { Hub } from "./hub.ts";
import type { Storage } from "./storage.ts";

/** How long devices get to finish at shutdown. A slow strip takes its outlets one by one. */
const DEVICES_STOP_MS = 25 * SECOND;

const OUTPUTS_STOP_MS = 10 * SECOND;

/**
 * Switches the plugs off, stores what has arrived, and lets go of the data folder. Fails if a plug may still be on.
 * `closeServer` resolves once the posts in progress have finished.
 */
export async function stopHub(hub: Hub, storage: Storage, closeServer: () => Promise<void>): Promise<void> {
  const { log } = hub.system;
  log.info("hub", "stopping");
  await hub.paused;
  await stopActors(hub, closeServer);
  await within(hub.system.clock, OUTPUTS_STOP_MS, hub.caretaker.stop());
  await hub.recorder.stop();
  storage.folder.close();
  log.info("hub", "stopped");

  const stillOn = hub.devices.values().filter((actor) => actor.mayBeOn()).map((actor) => actor.spec.name);
  if (stillOn.length > 0) {
    throw new Error(`Could not switch off ${stillOn.join(", ")}, which may still be on. Switch off by hand.`);
  }
}

/** Stops those that read, switch and send, and runs a job of its own while the devices finish. */
export async function stopActors(hub: Hub, meanwhile?: () => Promise<void>): Promise<void> {
  const { clock } = hub.system;
  await hub.diverter.stop();
  await hub.planner?.stop();
  await Promise.all([meanwhile?.(), within(clock, DEVICES_STOP_MS, stopAll(hub.devices.values()))]);
  // Outputs go after the devices, so that they can still tell of the plugs going off.
  await stopOutputs(hub, [...hub.outputs.values()]);
  await hub.prices?.stop();
  await hub.forecaster?.stop();
  await hub.house.stop();
}

/** Stops some outputs, and does not wait long for one whose service is silent. */
export async function stopOutputs({ system }: Hub, outputs: readonly OutputActor[]): Promise<void> {
  await within(system.clock, OUTPUTS_STOP_MS, stopAll(outputs));
}

function stopAll(actors: readonly { stop(): Promise<void> }[]): Promise<unknown> {
  return Promise.all(actors.map((actor) => actor.stop()));
}
