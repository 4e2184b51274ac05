import { z } from "@hono/zod-openapi";
import { flush } from "../actors/recorder/recorder.ts";
import { quote } from "../energy/text/text.ts";
import type { Hub } from "../hub/hub.ts";
import type { App } from "./env.ts";
import { Problem, problems } from "./problem.ts";

/** The route by which the owner ends a fault that waits for them. */
export function addFaultRoute(app: App, hub: Hub): void {
  const { log, bus } = hub.system;
  app.openAPIRegistry.registerPath({
    method: "delete",
    path: "/api/faults/{who}",
    summary: "End a fault that has `release` in /api/health. It comes back if its cause is still there",
    security: [{ token: [] }],
    request: { params: z.object({ who: z.string() }) },
    responses: { 204: { description: "It has ended" }, ...problems },
  });
  app.delete("/api/faults/:who", async (c) => {
    const who = c.req.param("who");
    const fault = log.faults.get(who);
    if (!fault) throw new Problem(404, `There is no fault called ${quote(who)}. /api/health lists them.`);
    if (!fault.release) throw new Problem(409, "That fault ends by itself, once its cause is gone.");
    log.info(who, "released through the API");
    await bus.publish("release", { who });
    // Each answers once it has handled the release.
    await Promise.all([hub.house.ask("view"), hub.diverter.ask("view")]);
    await flush(hub.recorder);
    return c.body(null, 204);
  });
}
