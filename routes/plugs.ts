import { createRoute, z } from "@hono/zod-openapi";
import { lockOutOf } from "../actors/fault_names.ts";
import { flush } from "../actors/recorder/recorder.ts";
import { nextTurn, within } from "../actors/runtime/clock.ts";
import { check } from "../config/check.ts";
import { readDecisions } from "../db/decisions.ts";
import { duration, oneOf } from "../drivers/options.ts";
import { quote, suggest } from "../energy/text/text.ts";
import { DAY, iso, SECOND } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { readPlugs } from "../hub/views.ts";
import { readJson } from "./body.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { timeOf } from "./range.ts";
import { decisionSchema, type Plug, plugSchema } from "./schemas/plugs.ts";

const modeOptions = z.strictObject({
  mode: oneOf("auto", "on", "off").describe("auto, on or off"),
  for: duration(SECOND, 366 * DAY).nullish().describe("Such as `1h`. Without it, on or off stands until released"),
}, { error: 'must be like {"mode": "on", "for": "1h"}' });

/** How long a reply waits to be able to show the plug's new state. */
const CONFIRM_MS = 4 * SECOND;

/** The routes that show and override plugs, and the log of what was switched. */
export function addPlugRoutes(app: App, hub: Hub): void {
  const { clock } = hub.system;
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/plugs",
      summary: "Every plug's state, and the reason for it",
      responses: { 200: json("In the config's order", z.array(plugSchema)), ...problems },
    }),
    async (c) => c.json(await readPlugs(hub), 200),
  );

  app.openAPIRegistry.registerPath({
    method: "put",
    path: "/api/plugs/{name}",
    summary: "Switch a plug by hand, or give it back to its rule",
    security: [{ token: [] }],
    request: { params: z.object({ name: z.string() }), body: json("The mode", modeOptions) },
    responses: {
      200: json("The order stands. `on` says whether the plug has followed it yet", plugSchema),
      ...problems,
    },
  });
  app.put("/api/plugs/:name", async (c) => {
    const plug = c.req.param("name");
    const names = (await readPlugs(hub)).map(({ name }) => name);
    if (!names.includes(plug)) throw new Problem(404, `There is no plug called ${quote(plug)}.${suggest(plug, names)}`);
    const { mode, for: forMs } = check(modeOptions, await readJson(c), []);
    if (mode === "auto" && forMs) throw new Problem(400, "for goes with the modes on and off, not auto.");
    if (mode === "on" && hub.system.log.faults.has(lockOutOf(plug))) {
      throw new Problem(409, `${plug} is locked out. Check it, then set it to Auto to release it.`);
    }
    const override = mode === "auto" ? undefined : { on: mode === "on", ...forMs && { until: clock.now() + forMs } };
    await hub.diverter.ask("override", { plug, override });
    await within(clock, CONFIRM_MS, Promise.allSettled([hub.devices.get(plug)?.ask("caughtUp")]));
    await flush(hub.recorder);
    await nextTurn(); // The read-back is on its way through the house to the diverter.
    const plugs: Plug[] = await readPlugs(hub);
    return c.json(plugs.find(({ name }) => name === plug));
  });

  app.openapi(
    createRoute({
      method: "get",
      path: "/api/decisions",
      summary: "Every order to switch, and why it was given",
      request: {
        query: z.object({
          from: z.string().optional(),
          to: z.string().optional(),
          plug: z.string().optional(),
          limit: z.coerce.number({ error: "must be a whole number from 1 to 10000" }).int().min(1).max(10_000).default(
            100,
          ),
        }),
      },
      responses: { 200: json("Newest first", z.array(decisionSchema)), ...problems },
    }),
    async (c) => {
      await flush(hub.recorder);
      const query = c.req.valid("query");
      const range = { from: timeOf(hub, "from", query.from) ?? 0, to: timeOf(hub, "to", query.to) ?? Infinity };
      const decisions = readDecisions(hub.store.db, { ...query, ...range });
      return c.json(decisions.map((it) => ({ ...it, time: iso(it.time) })), 200);
    },
  );
}
