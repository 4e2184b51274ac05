import { createRoute, z } from "@hono/zod-openapi";
import { readLive } from "../actors/views.ts";
import { HOUSE } from "../energy/fields.ts";
import type { App, Hub } from "./hub.ts";

import { problems } from "./problem.ts";

type Sample = [labels: Record<string, string>, value: number | null];

/** Label values are device and field names, which hold nothing that needs escaping. Unknown values are left out. */
function metric(name: string, type: "gauge" | "counter", help: string, samples: Sample[]): string {
  const lines = samples.filter(([, value]) => value !== null).map(([labels, value]) =>
    `wattshed_${name}{${Object.entries(labels).map(([key, it]) => `${key}="${it}"`).join(",")}} ${value}\n`
  );
  return `# HELP wattshed_${name} ${help}\n# TYPE wattshed_${name} ${type}\n${lines.join("")}`;
}

export function addMetricsRoute(app: App, hub: Hub): void {
  app.openapi(
    createRoute({
      method: "get",
      path: "/metrics",
      summary: "Live readings and the hub's health, for Prometheus",
      responses: {
        200: { description: "The text format", content: { "text/plain": { schema: z.string() } } },
        ...problems,
      },
    }),
    async (c) => {
      const live = await readLive(hub);
      const devices = Object.entries(live.devices);
      const actors = hub.system.health();
      const readings = [[HOUSE, { fields: live.house }] as const, ...devices].flatMap(([device, { fields }]) =>
        Object.entries(fields).map(([field, value]): Sample => [{ device, field }, value])
      );
      const events = devices.flatMap(([device]) =>
        Object.entries(hub.tally.of(device)).map(([event, count]): Sample => [{ device, event }, count])
      );
      const up = devices.map(([device, { status }]): Sample => [{ device }, Number(status === "ok")]);
      const byActor = (key: "restarts" | "mailbox"): Sample[] => actors.map((it) => [{ actor: it.name }, it[key]]);
      const text = metric("reading", "gauge", "A live value, in the unit that its field ends with.", readings) +
        metric("device_up", "gauge", "1 while a device gives fresh readings.", up) +
        metric("device_events_total", "counter", "Bad frames, refused posts and the like.", events) +
        metric("actor_restarts_total", "counter", "Restarts after a failure.", byActor("restarts")) +
        metric("actor_mailbox_depth", "gauge", "Messages that wait.", byActor("mailbox"));
      return c.text(text, 200, { "content-type": "text/plain; version=0.0.4; charset=utf-8" });
    },
  );
}
