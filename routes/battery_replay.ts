import { z } from "@hono/zod-openapi";
import { settle } from "../actors/recorder/recorder.ts";
import { batteryOptions, batteryToTry } from "../config/battery.ts";
import { check } from "../config/check.ts";
import { flag, text } from "../drivers/options.ts";
import { BatteryReplay } from "../energy/planner/replay.ts";
import { iso, MINUTE } from "../energy/time.ts";
import { batteryReportOf, NOTHING_TO_REPLAY, playStoredBattery, REPLAYED_MINUTES } from "../hub/battery_replay.ts";
import type { Hub } from "../hub/hub.ts";
import { parseJson, readText } from "./body.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { spanOf } from "./range.ts";
import { type BatteryReplayReport, batteryReplaySchema } from "./schemas/plan.ts";

const replayBody = z.strictObject({
  capacity: batteryOptions.shape.capacity.optional(),
  max_power: batteryOptions.shape.max_power.optional(),
  may_export: flag.optional(),
  from: text.optional().describe("The default is 365 days before `to`"),
  to: text.optional().describe("The default is now"),
}, { error: 'must be like {"capacity": "10kWh", "max_power": "3600W"}' });

/** The route that tries the plan on stored history. It changes nothing, so reading's rules of access apply. */
export function addBatteryReplayRoute(app: App, hub: Hub): void {
  let isRunning = false;
  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/replay/battery",
    summary: "What the config's battery, or one of another size, would have saved with and without the plan",
    request: { body: json("All optional", replayBody) },
    responses: { 200: json("The bills", batteryReplaySchema), ...problems },
  });
  app.post("/api/replay/battery", async (c) => {
    const { timeZone, tariff } = hub.config;
    const body = check(replayBody, parseJson((await readText(c)).trim() || "{}"), []);
    const battery = batteryToTry(hub.config.battery, {
      capacityWh: body.capacity,
      maxPowerW: body.max_power,
      mayExport: body.may_export,
    });
    if (!battery) throw new Problem(400, "The config has no battery, so give both capacity and max_power.");
    const yearAgo = Math.max(spanOf(hub, { to: body.to }).to - REPLAYED_MINUTES, 0) * MINUTE;
    const span = spanOf(hub, { from: body.from ?? iso(yearAgo), to: body.to });
    if (isRunning) throw new Problem(503, "Another replay is running. Try again in a moment.");
    isRunning = true;
    try {
      await settle(hub.recorder, span);
      // The battery that the owner has may lack modes, and must not be credited with them.
      const abilities = (await hub.planner?.ask("view"))?.status?.abilities;
      const score = await playStoredBattery(hub, new BatteryReplay({ battery, timeZone, abilities }), span);
      if (score.billedMs === 0) throw new Problem(400, NOTHING_TO_REPLAY);
      return c.json(batteryReportOf(score, battery, tariff?.currency) satisfies BatteryReplayReport);
    } finally {
      isRunning = false;
    }
  });
}
