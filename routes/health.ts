import { createRoute } from "@hono/zod-openapi";
import type { Device } from "../config/devices.ts";
import { isStarterDevice } from "../config/starter.ts";
import { iso } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { readLive } from "../hub/views.ts";
import type { App } from "./env.ts";
import { json, problems } from "./problem.ts";
import { type DeviceHealth, type Health, healthSchema, type OutputHealth } from "./schemas/health.ts";
import type { Live } from "./schemas/live.ts";

/** The route that says what is wrong. */
export function addHealthRoute(app: App, hub: Hub): void {
  const { log, clock } = hub.system;
  const started = iso(clock.now());
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/health",
      summary: "What is wrong, if anything",
      responses: { 200: json("The hub answers 200 whenever it runs", healthSchema), ...problems },
    }),
    async (c) => {
      // Health must still answer while the house actor is the thing that is broken.
      const live = await readLive(hub).catch(() => undefined);
      const faults = [...log.faults].map(([who, { message, since, release }]) => ({
        who,
        message,
        since: iso(since),
        release,
      }));
      const health: Health = {
        status: faults.length > 0 ? "degraded" : "ok",
        started,
        timezone: hub.config.timeZone,
        faults,
        sources: live?.sources,
        devices: healthOfDevices(hub, live),
        outputs: healthOfOutputs(hub),
        actors: hub.system.health(),
      };
      return c.json(health, 200);
    },
  );
}

function healthOfDevices(hub: Hub, live: Live | undefined): Health["devices"] {
  const { log, counts } = hub.system;
  const entries = [...hub.config.devices.values()].map((device): [string, DeviceHealth] => {
    const { name, driver } = device;
    const lastFault = log.lastFault(name);
    return [name, {
      driver: driver.name,
      status: live?.devices[name]?.status,
      updated: live?.devices[name]?.updated,
      fault: log.faults.get(name)?.message ?? null,
      last_fault: lastFault ? { ...lastFault, ended: iso(lastFault.ended) } : null,
      counts: counts.of(name),
      unused: isUnused(hub, device, live) || undefined,
    }];
  });
  return Object.fromEntries(entries);
}

/** A post that was refused counts as a use, since its sender's owner will come looking for the reason. */
function isUnused({ config, store, system }: Hub, device: Device, live: Live | undefined): boolean {
  const { name } = device;
  const isChosen = Object.values(config.chosen).flat().includes(name);
  if (!isStarterDevice(device) || isChosen || live?.devices[name]?.status !== "waiting") return false;
  return store.minutes.columnsOf(name).length === 0 && Object.keys(system.counts.of(name)).length === 0;
}

function healthOfOutputs(hub: Hub): Health["outputs"] {
  const { log, counts } = hub.system;
  const entries = [...hub.outputs].map(([name, { who, driver, status }]): [string, OutputHealth] => {
    const fault = log.faults.get(who)?.message ?? null;
    return [name, { ...status(), driver, fault, counts: counts.of(who) }];
  });
  return Object.fromEntries(entries);
}
