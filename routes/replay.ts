import { z } from "@hono/zod-openapi";
import { settle } from "../actors/recorder/recorder.ts";
import { check } from "../config/check.ts";
import { checkRules } from "../config/rule_checks.ts";
import { ruleOptions } from "../config/rules.ts";
import { text } from "../drivers/options.ts";
import { Replay } from "../energy/diverter/replay.ts";
import { DAY, iso } from "../energy/time.ts";
import { extentOf } from "../hub/history.ts";
import type { Hub } from "../hub/hub.ts";
import { playStored } from "../hub/replay.ts";
import { parseJson, readText } from "./body.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { spanOf } from "./range.ts";
import { type ReplayReport, replayReportSchema } from "./schemas/replay.ts";

const MOST_RUNNING = 2;

const replayBody = z.strictObject({
  rules: z.unknown().optional(),
  from: text.optional().describe("The default is 30 days ago"),
  to: text.optional().describe("The default is now"),
}, { error: 'must be like {"rules": [{"plug": "immersion", "watts": 3000}]}' });

/** The route that tries rules on stored history. It changes nothing, so reading's rules of access apply. */
export function addReplayRoute(app: App, hub: Hub): void {
  let running = 0;
  app.openAPIRegistry.registerPath({
    method: "post",
    path: "/api/replay",
    summary: "What some rules, or those in force, would have done. Nothing is switched or saved",
    request: { body: json("All optional", replayBody.extend({ rules: z.array(ruleOptions).optional() })) },
    responses: { 200: json("For each rule", replayReportSchema), ...problems },
  });
  app.post("/api/replay", async (c) => {
    const { config } = hub;
    const sent = (await readText(c)).trim() || "{}";
    const isBareList = sent.startsWith("[");
    const body = check(replayBody, isBareList ? { rules: parseJson(sent, ["rules"]) } : parseJson(sent), []);
    const replay = new Replay(body.rules === undefined ? config.rules : checkRules(body.rules, config), config);
    const end = spanOf(hub, { to: body.to }).to * 60_000;
    const asked = spanOf(hub, { from: body.from ?? iso(Math.max(end - 30 * DAY, 0)), to: body.to });
    if (running >= MOST_RUNNING) throw new Problem(503, "Other replays are running. Try again in a moment.");
    running++;
    try {
      await settle(hub.recorder, asked);
      const { from = 0, to = 0 } = extentOf(hub.store) ?? {};
      const report = await playStored(hub, replay, { from: Math.max(asked.from, from), to: Math.min(asked.to, to) });
      return c.json(report satisfies ReplayReport);
    } finally {
      running--;
    }
  });
}
