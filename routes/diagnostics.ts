import { z } from "@hono/zod-openapi";
import { readWritten, shownSections } from "../config/section_edits.ts";
import { type Service, servicesIn } from "../config/services.ts";
import { secretsOf } from "../config/settings.ts";
import { messageOf } from "../energy/text/errors.ts";
import { iso } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { redacted } from "../hub/redaction.ts";
import manifest from "../package.json" with { type: "json" };
import type { Access } from "./access.ts";
import type { App } from "./env.ts";
import { json, problems } from "./problem.ts";

/** The routes whose replies it gathers. One that fails gives its error, which is worth as much. */
const GATHERED = ["health", "live", "devices", "rules", "plugs", "fields"];

/** The route that gives a file to send with a report of a fault. */
export function addDiagnosticsRoute(app: App, hub: Hub, access: Access): void {
  app.openAPIRegistry.registerPath({
    method: "get",
    path: "/api/diagnostics",
    summary: "The hub's settings and state, with no secrets, to send with a report of a fault",
    security: [{ token: [] }],
    responses: { 200: json("For people to read. Its shape may change", z.looseObject({})), ...problems },
  });
  app.get("/api/diagnostics", async (c) => {
    const refusal = access.write(c);
    if (refusal) throw refusal;
    const { settings, services } = settingsOf(hub);
    const report: Record<string, unknown> = {
      version: manifest.version,
      runtime: `Deno ${Deno.version.deno} on ${Deno.build.target}`,
      time: iso(hub.system.clock.now()),
      settings,
    };
    for (const name of GATHERED) {
      const reply = await app.request(new URL(`/api/${name}`, c.req.url), { headers: c.req.raw.headers }, c.env);
      report[name] = await reply.json();
    }
    const holders = [...hub.config.devices.values(), ...services];
    const text = JSON.stringify(redacted(report, holders, [hub.token, ...secretsOf(hub.config)]), null, 2);
    return c.body(text, 200, {
      "content-type": "application/json",
      "content-disposition": 'attachment; filename="wattshed-diagnostics.json"',
    });
  });
}

/** A config file that has been broken since the start is a finding too. */
function settingsOf({ place: { configFile, environment } }: Hub): { settings: unknown; services: Service[] } {
  try {
    const written = readWritten(configFile, environment);
    return { settings: shownSections(written, environment), services: servicesIn(written, environment) };
  } catch (error) {
    return { settings: messageOf(error), services: [] };
  }
}
