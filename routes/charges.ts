import { createRoute, z } from "@hono/zod-openapi";
import { rounded } from "../energy/fields.ts";
import type { Charge } from "../energy/history/charges.ts";
import { quote, suggest } from "../energy/text/text.ts";
import { ALL_TIME, DAY, iso, MINUTE } from "../energy/time.ts";
import { readCharges } from "../hub/charges.ts";
import type { Hub } from "../hub/hub.ts";
import type { App } from "./env.ts";
import { checkIncomplete } from "./history.ts";
import { json, Problem, problems } from "./problem.ts";
import { rangeQuery, spanOf, timeOf } from "./range.ts";
import { type CarCharge, type CarCharges, chargesSchema } from "./schemas/charges.ts";

const USUAL_RANGE_MS = 30 * DAY;

const chargesQuery = rangeQuery.extend({
  from: z.string().optional().describe("ISO 8601. A bare date is local midnight. The default is 30 days before `to`"),
});

/** The route that lists a car's charges. */
export function addChargesRoute(app: App, hub: Hub): void {
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/cars/{name}/charges",
      summary: "Each charge's energy, solar share and cost",
      request: { params: z.object({ name: z.string() }), query: chargesQuery },
      responses: { 200: json("Those that touch the range, newest first. Null is unknown", chargesSchema), ...problems },
    }),
    async (c) => {
      const { name } = c.req.valid("param");
      const cars = [...hub.config.devices.values()].filter((it) => it.levels?.kind === "currents").map((it) => it.name);
      if (!cars.includes(name)) throw new Problem(404, `There is no car called ${quote(name)}.${suggest(name, cars)}`);

      const { from, to } = c.req.valid("query");
      const end = timeOf(hub, "to", to) ?? hub.system.clock.now();
      const range = spanOf(hub, { from: from ?? iso(Math.max(end - USUAL_RANGE_MS, 0)), to });
      // A charge can reach any way beyond the range.
      const incomplete = await checkIncomplete(c, hub, ALL_TIME);
      const { currency = null, charges } = await readCharges(hub, name, range);
      return c.json({ currency, charges: charges.map(toReply), incomplete } satisfies CarCharges, 200);
    },
  );
}

function toReply({ from, to, hasEnded, wh, solarWh, cost }: Charge): CarCharge {
  return {
    start: iso(from * MINUTE),
    end: hasEnded ? iso(to * MINUTE) : null,
    energy_wh: rounded(wh, 1),
    solar_share: Number.isNaN(solarWh) ? null : rounded(solarWh / wh, 3),
    cost: Number.isNaN(cost) ? null : rounded(cost, 4),
  };
}
