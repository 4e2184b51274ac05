import { OpenAPIHono } from "@hono/zod-openapi";
import { Unavailable } from "../actors/runtime/actor.ts";
import { SettingError } from "../config/check.ts";
import { DAMAGED, HOW_TO_RESTORE, isDamage } from "../db/backup.ts";
import type { Destinations } from "../drivers/discovery/on_network.ts";
import { quote } from "../energy/text/text.ts";
import { BadQuery } from "../hub/history.ts";
import type { Hub } from "../hub/hub.ts";
import { Refusal } from "../hub/mend/workshop.ts";
import { Access } from "./access.ts";
import { addBackupRoute } from "./backup.ts";
import { addCarRoutes } from "./cars.ts";
import { addChargesRoute } from "./charges.ts";
import { addDashboardRoutes } from "./dashboard.ts";
import { addDeviceRoutes } from "./devices.ts";
import { addDiagnosticsRoute } from "./diagnostics.ts";
import { addDiscoverRoute } from "./discover.ts";
import { addEmoncmsRoutes } from "./emoncms.ts";
import type { App, Env } from "./env.ts";
import { addFaultRoute } from "./faults.ts";
import { addHealthRoute } from "./health.ts";
import { addHistoryRoutes } from "./history.ts";
import { addImportRoutes } from "./import.ts";
import { addLiveRoutes } from "./live.ts";
import { addMendRoutes } from "./mend.ts";
import { addMeterRoutes } from "./meters.ts";
import { addMetricsRoute } from "./metrics.ts";
import { addPageRoutes } from "./page.ts";
import { addPairRoutes } from "./pair.ts";
import { addPlugRoutes } from "./plugs.ts";
import { addPricesRoute } from "./prices.ts";
import { Problem, problemResponse } from "./problem.ts";
import { addReplayRoute } from "./replay.ts";
import { addRestoreRoute } from "./restore.ts";
import { addRuleRoutes } from "./rules.ts";
import { addSectionRoutes } from "./sections.ts";
import { addSettingRoutes } from "./settings.ts";
import { addPlanRoutes } from "./plan.ts";
import { addBatteryReplayRoute } from "./battery_replay.ts";

const REFUSAL_STATUS = { "bad request": 400, "not found": 404, conflict: 409 } as const;

/** These are posted to, but change nothing. */
const REPLAY_PATHS = ["/api/replay", "/api/replay/battery"];

/** The whole API. `destinations` is where a search for devices may call. */
export function createApp(hub: Hub, destinations?: Destinations): App {
  const { log } = hub.system;
  const access = new Access(hub);
  const app = new OpenAPIHono<Env>({
    strict: false,
    defaultHook(result): undefined {
      const issue = result.success ? undefined : result.error.issues[0];
      if (!issue) return;
      const repeated = issue.message.includes("received array");
      throw new Problem(400, `${issue.path.join(".")} ${repeated ? "must be given once" : issue.message}.`);
    },
  });
  app.use((c, next) => {
    c.header("x-content-type-options", "nosniff");
    c.header("cache-control", "no-store");
    return next();
  });

  addMeterRoutes(app, hub, access);
  addEmoncmsRoutes(app, hub, access);
  addPageRoutes(app, access);
  addPairRoutes(app, hub, access);

  // Those four check access themselves. Every route from here on is guarded by its method, so none can forget to be.
  app.use((c, next) => {
    const reads = c.req.method === "GET" || c.req.method === "HEAD" || REPLAY_PATHS.includes(c.req.path);
    const refusal = reads ? access.read(c) : access.write(c);
    if (refusal) throw refusal;
    return next();
  });
  addLiveRoutes(app, hub);
  addHistoryRoutes(app, hub);
  addPricesRoute(app, hub);
  addChargesRoute(app, hub);
  addMendRoutes(app, hub);
  addPlugRoutes(app, hub);
  addCarRoutes(app, hub);
  addRuleRoutes(app, hub);
  addReplayRoute(app, hub);
  addPlanRoutes(app, hub);
  addBatteryReplayRoute(app, hub);
  addImportRoutes(app, hub);
  addDeviceRoutes(app, hub, access);
  addDiscoverRoute(app, hub, destinations);
  addBackupRoute(app, hub, access);
  addDashboardRoutes(app, hub);
  addSettingRoutes(app, hub, access);
  addSectionRoutes(app, hub, access);
  addRestoreRoute(app, hub);
  addDiagnosticsRoute(app, hub, access);
  addHealthRoute(app, hub);
  addFaultRoute(app, hub);
  addMetricsRoute(app, hub);
  app.openAPIRegistry.registerComponent("securitySchemes", "token", { type: "http", scheme: "bearer" });
  app.doc31("/api/openapi.json", { openapi: "3.1.0", info: { title: "Wattshed", version: "1" } });

  app.notFound((c) => problemResponse(404, `There is no ${c.req.method} ${quote(c.req.path)}. See /api/openapi.json.`));
  app.onError((error, c) => {
    if (error instanceof Problem) return problemResponse(error.status, error.message);
    if (error instanceof SettingError || error instanceof BadQuery) return problemResponse(400, error.message);
    if (error instanceof Refusal) return problemResponse(REFUSAL_STATUS[error.kind], log.clean(error.message));
    if (error instanceof Unavailable) return problemResponse(503, log.clean(`${error.message}. See /api/health.`));
    if (isDamage(error)) {
      log.fault(...DAMAGED);
      return problemResponse(503, `The database is damaged. ${HOW_TO_RESTORE}.`);
    }
    log.warn("http", `${c.req.method} ${quote(c.req.path)} failed: ${error.stack ?? error.message}`);
    return problemResponse(500, "The hub failed to answer. Its log says why.");
  });
  return app;
}
