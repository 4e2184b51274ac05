import { z } from "@hono/zod-openapi";
import type { Device } from "../config/devices.ts";
import { samplesBetween } from "../db/samples.ts";
import { arduino } from "../drivers/devices/arduino/definition.ts";
import { DISPLAY_PATHS, displayText, SILENCE_MS } from "../drivers/devices/arduino/display.ts";
import { SKETCH_PATHS } from "../drivers/devices/arduino/sketches.ts";
import { columnOf, type Reading } from "../energy/fields.ts";
import { quote } from "../energy/text/text.ts";
import { MINUTE, minuteOf } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import type { Access } from "./access.ts";
import type { App } from "./env.ts";
import { createIntake } from "./intake.ts";
import { json, Problem, problems } from "./problem.ts";
import { receiptSchema } from "./schemas/meters.ts";

const values = z.record(z.string(), z.union([z.number(), z.string(), z.boolean(), z.null()]));

const receipt = json(
  "The readings are on disk. `skipped` names values that were not numbers, or were impossible",
  receiptSchema,
);

/** The routes that meters post to, and the LCD's text. Each checks access itself, since that depends on the device. */
export function addMeterRoutes(app: App, hub: Hub, access: Access): void {
  const intake = createIntake(hub, access);
  const responses = { 200: receipt, ...problems };
  const content = (schema: z.ZodType): Record<string, { schema: z.ZodType }> => ({
    "application/json": { schema },
    "application/x-www-form-urlencoded": { schema: values },
  });

  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/readings/{device}",
    summary: "Store a reading, with an optional `time`, or an array of them",
    request: {
      params: z.object({ device: z.string() }),
      body: { content: content(z.union([values, z.array(values)])) },
    },
    responses,
  });
  app.post("/api/readings/:device", async (c) => {
    const name = c.req.param("device");
    const device = hub.config.devices.get(name);
    if (device?.posted) return c.json(await intake(c, [device]));
    const missing = new Problem(
      404,
      `No device called ${quote(name)} takes posts. Add it under devices, with "driver: push".`,
    );
    throw access.page(c) ?? missing;
  });

  const arduinos = (): Device[] => [...hub.config.devices.values()].filter(({ driver }) => driver === arduino);
  const noArduino = (): Problem => new Problem(404, 'No device has "driver: arduino". Add one under devices.');

  for (const [path, summary] of Object.entries(SKETCH_PATHS)) {
    app.openAPIRegistry.registerPath({
      method: "post",
      path,
      summary,
      request: { body: { content: content(values) } },
      responses,
    });
    app.post(path, async (c) => {
      const [first, ...others] = arduinos();
      if (!first) throw access.page(c) ?? noArduino();
      return c.json(await intake(c, [first, ...others]));
    });
  }

  for (const path of DISPLAY_PATHS) {
    const text = { description: "One line", content: { "text/plain": { schema: z.string() } } };
    app.openAPIRegistry.registerPath({
      method: "get",
      path,
      summary: "The LCD's text",
      responses: { 200: text, ...problems },
    });
    app.get(path, (c) => {
      const [first, ...others] = arduinos();
      if (!first) throw access.page(c) ?? noArduino();
      const allowed = [first, ...others].filter((device) => !access.display(c, device));
      if (allowed.length === 0) throw access.display(c, first);
      const readings = allowed.map((device) => tankReadings(hub, device)).find((it) => it.length > 0) ?? [];
      const line = displayText(readings, hub.system.clock.now(), hub.config.timeZone);
      // The sketch shows whatever follows the headers, so the reply must not be chunked.
      return c.text(line, 200, { "content-length": String(line.length) });
    });
  }
}

/** The tank's recent readings as they were posted, or failing that, the last stored minute. */
function tankReadings({ store, system }: Hub, { name }: Device): Reading[] {
  const now = system.clock.now();
  const recent = samplesBetween(store.db, name, now - 3 * SILENCE_MS, now).filter((it) => "hot_water_c" in it.fields);
  if (recent.length > 0) return recent;
  return store.minutes.nearest(columnOf(name, "hot_water_c"), "before", minuteOf(now) + 1, 1)
    .map(({ minute, value }) => ({ time: minute * MINUTE, fields: { hot_water_c: value } }));
}
