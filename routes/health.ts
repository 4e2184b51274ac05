import { createRoute, z } from "@hono/zod-openapi";
import { iso } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { readLive } from "../hub/views.ts";
import type { App } from "./env.ts";
import { sourcesSchema, statusSchema } from "./live.ts";
import { json, problems } from "./problem.ts";

const healthSchema = z.object({
  status: z.enum(["ok", "degraded"]).describe("`degraded` while there is any fault"),
  started: z.iso.datetime(),
  timezone: z.string(),
  faults: z.array(z.object({ who: z.string(), message: z.string(), since: z.iso.datetime() })),
  sources: sourcesSchema.optional(),
  devices: z.record(
    z.string(),
    z.object({
      driver: z.string(),
      status: statusSchema.optional(),
      updated: z.iso.datetime().nullish(),
      fault: z.string().nullable(),
      last_fault: z.object({ message: z.string(), ended: z.iso.datetime() }).nullable(),
      counts: z.record(z.string(), z.int()).describe(
        "Since the start: bad frames, bad values, refused posts and so on",
      ),
    }),
  ),
  outputs: z.record(
    z.string(),
    z.looseObject({ driver: z.string(), fault: z.string().nullable(), counts: z.record(z.string(), z.int()) }),
  ).describe("Each output adds keys of its own, such as what it has set aside"),
  actors: z.array(z.object({ name: z.string(), state: z.string(), restarts: z.int(), mailbox: z.int() })),
}).openapi("Health");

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
      const faults = [...log.faults].map(([who, { message, since }]) => ({ who, message, since: iso(since) }));
      const devices = [...hub.config.devices.values()].map(({ name, driver }) => {
        const { status, updated } = live?.devices[name] ?? {};
        const fault = log.faults.get(name)?.message ?? null;
        const last = log.lastFault(name);
        const ended = last ? { ...last, ended: iso(last.ended) } : null;
        return [name, {
          driver: driver.name,
          status,
          updated,
          fault,
          last_fault: ended,
          counts: hub.system.counts.of(name),
        }] as const;
      });
      const outputs = [...hub.outputs].map(([name, { who, driver, status }]) => {
        const fault = log.faults.get(who)?.message ?? null;
        return [name, { ...status(), driver, fault, counts: hub.system.counts.of(who) }] as const;
      });
      return c.json({
        status: faults.length > 0 ? "degraded" as const : "ok" as const,
        started,
        timezone: hub.config.timeZone,
        faults,
        sources: live?.sources,
        devices: Object.fromEntries(devices),
        outputs: Object.fromEntries(outputs),
        actors: hub.system.health(),
      }, 200);
    },
  );
}
