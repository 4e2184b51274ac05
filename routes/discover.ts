import { z } from "@hono/zod-openapi";
import { check } from "../config/check.ts";
import type { Destinations } from "../drivers/discovery/on_network.ts";
import type { Hub } from "../hub/hub.ts";
import { parseJson, readText } from "./body.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { type Discovery, discoverySchema } from "./schemas/discover.ts";

const discoverBody = z.strictObject({
  address: z.string({ error: "must be text" }).optional()
    .describe("A host, a host and port, or a URL. Without it, the hub asks the network"),
}, { error: 'must be like {"address": "192.168.1.20"}' });

/** The route that finds devices. Without `destinations`, it only looks at an address that it is given. */
export function addDiscoverRoute(app: App, hub: Hub, destinations: Destinations | undefined): void {
  let isSearching = false;
  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/discover",
    summary: "Find devices, and propose their config. Nothing is saved, and no password is sent",
    security: [{ token: [] }],
    request: { body: json("Optional", discoverBody) },
    responses: { 200: json("What was found", discoverySchema), ...problems },
  });
  app.post("/api/discover", async (c) => {
    const { address } = check(discoverBody, parseJson((await readText(c)).trim() || "{}"), []);
    const { BadAddress, discover } = await import("../drivers/discovery/discover.ts");
    if (isSearching) throw new Problem(503, "Another search is running. Try again in a moment.");
    isSearching = true;
    try {
      const devices = [...hub.config.devices.values()];
      return c.json(await discover({ address, destinations, devices, clock: hub.system.clock }) satisfies Discovery);
    } catch (error) {
      throw error instanceof BadAddress ? new Problem(400, error.message) : error;
    } finally {
      isSearching = false;
    }
  });
}
